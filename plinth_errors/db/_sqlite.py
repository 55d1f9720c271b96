"""Reads errors of Python's sqlite3."""

from plinth_errors._patterns import lazy_pattern
from plinth_errors.db._violation import Kind, Statement, Violation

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
    "SQLITE_FULL": Kind.UNAVAILABLE,
    "SQLITE_CANTOPEN": Kind.UNAVAILABLE,
}
# By message, which SQLite never translates: the codes of these cover much else.
_RESTRICT = ("SQLITE_CONSTRAINT_TRIGGER", "FOREIGN KEY constraint failed")
_BAD_VALUE_IF = {
    "datatype mismatch": Statement.has_huge_limit,
    "malformed JSON": Statement.has_odd_json,
}

_JSON_CHECK = lazy_pattern(r'\(?JSON_VALID\("(.+)"\) OR "\1" IS NULL\)?')


def read(error: BaseException, statement: Statement) -> Violation | None:
    name, text = getattr(error, "sqlite_errorname", ""), str(error)
    if (name, text) == _RESTRICT:
        return Violation(Kind.STILL_REFERENCED)
    if text in _BAD_VALUE_IF and _BAD_VALUE_IF[text](statement):
        return Violation(Kind.INVALID_VALUE)
    kind = next((kind for prefix, kind in _NAMES.items() if name.startswith(prefix)), None)
    subject = text.partition("failed: ")[2]
    if kind is Kind.CHECK and (json := _JSON_CHECK.fullmatch(subject)):
        return Violation(Kind.INVALID_VALUE, columns=(json[1],))
    if kind is Kind.CHECK:  # a field's own check has no name, and goes by its column
        return Violation(kind, constraint=subject, columns=(subject,))
    if kind is Kind.UNIQUE and subject.startswith("index '"):
        return Violation(kind, constraint=subject.removeprefix("index '").removesuffix("'"))
    if kind is Kind.UNIQUE:
        table, _, columns = subject.partition(".")
        return Violation(kind, table, columns=tuple(columns.split(f", {table}.")))
    return kind and Violation(kind)
