"""Reads errors of Python's sqlite3."""

from plinth_errors.db._violation import Kind, Violation

DRIVERS = ("sqlite3",)

# By prefix: SQLITE_BUSY_SNAPSHOT is one way of being busy.
_NAMES = {
    "SQLITE_CONSTRAINT_UNIQUE": Kind.UNIQUE,
    "SQLITE_CONSTRAINT_PRIMARYKEY": Kind.UNIQUE,
    "SQLITE_CONSTRAINT_FOREIGNKEY": Kind.FOREIGN_KEY,
    "SQLITE_CONSTRAINT_CHECK": Kind.CHECK,
    "SQLITE_TOOBIG": Kind.INVALID_VALUE,
    "SQLITE_BUSY": Kind.BUSY,
    "SQLITE_LOCKED": Kind.BUSY,
    "SQLITE_READONLY": Kind.UNAVAILABLE,
    "SQLITE_CANTOPEN": Kind.UNAVAILABLE,
}


def read(error: BaseException) -> Violation | None:
    name = getattr(error, "sqlite_errorname", "")
    kind = next((kind for prefix, kind in _NAMES.items() if name.startswith(prefix)), None)
    subject = str(error).partition("failed: ")[2]
    if kind is Kind.CHECK:  # a field's own check has no name, and goes by its column
        return Violation(kind, constraint=subject, columns=(subject,))
    if kind is Kind.UNIQUE and subject.startswith("index '"):
        return Violation(kind, constraint=subject.removeprefix("index '").removesuffix("'"))
    if kind is Kind.UNIQUE:
        table, _, columns = subject.partition(".")
        return Violation(kind, table, columns=tuple(columns.split(f", {table}.")))
    return kind and Violation(kind)
