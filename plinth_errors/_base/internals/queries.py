"""What the ORM was doing when the database refused."""

from typing import Any, NamedTuple

from django.db.backends.utils import names_digest
from django.db.models import Q

from plinth_errors._base.internals.tracebacks import frames_in, frames_of, module_of


def failed_query(exc: BaseException) -> Any:
    """The ORM query that failed. There is none for raw SQL, nor at COMMIT."""
    for frame in reversed(list(frames_of(exc))):
        if module_of(frame) == "django.db.models.sql.compiler":
            return getattr(frame.f_locals.get("self"), "query", None)
    return None


def written_rows(query: Any) -> list[dict[Any, Any]]:
    """What an insert or an update was writing, as field to value for each row."""
    if hasattr(query, "objs"):
        return [{f: vars(row).get(f.attname) for f in query.fields} for row in query.objs]
    assignments = getattr(query, "values", None)
    if isinstance(assignments, list):
        return [{field: value for field, _, value in assignments}]
    return []


def referenced_fields(*expressions: Any) -> set[str]:
    return set(Q(*expressions).referenced_base_fields)


def unique_index_suffix(table: str, columns: list[str]) -> str:
    """How the name ends that a migration gives to `unique_together`."""
    return f"{names_digest(table, *columns, length=8)}_uniq"


class FailedStatement(NamedTuple):
    sql: str
    parameters: Any
    vendor: str


def failed_statement(exc: BaseException) -> FailedStatement | None:
    """There is none at COMMIT. A row can also fail while it is fetched, after `execute`."""
    frames = frames_in(exc, "django.db.models.sql.compiler", "execute_sql")
    frames += frames_in(exc, "django.db.backends.utils", "_execute", "_executemany")
    for frame in reversed(frames):
        names = frame.f_locals
        if type(sql := names.get("sql")) is str:
            owner = vars(names["self"])
            vendor = owner.get("db", owner.get("connection")).vendor
            return FailedStatement(sql, names.get("params", names.get("param_list")), vendor)
    return None


def cleaned_instance(exc: BaseException) -> Any:
    """The model instance whose `full_clean()`, or a part of it, failed."""
    steps = "full_clean", "clean_fields", "validate_unique", "validate_constraints"
    frames = frames_in(exc, "django.db.models.base", *steps)
    return frames[-1].f_locals.get("self") if frames else None
