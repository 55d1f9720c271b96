"""What the ORM was doing when the database refused."""

from typing import Any, NamedTuple

from django.db.backends import utils
from django.db.models import Q

from plinth_errors._internals.tracebacks import Traceback
from plinth_errors._values import attributes_of, class_name

Row = dict[Any, Any]  # from a model's field to its value

_COMPILER = "django.db.models.sql.compiler"


class Statement(NamedTuple):
    sql: str = ""
    parameters: Any = None
    vendor: str = ""


def failed_query(traceback: Traceback) -> Any:
    """Return the ORM query that failed. There is none for raw SQL, nor at COMMIT."""
    return getattr(traceback.variable("self", _COMPILER), "query", None)


def failed_statement(traceback: Traceback) -> Statement:
    """Return the SQL that failed, which is empty at COMMIT. A row can also fail when fetched."""
    frames = traceback.frames_in(_COMPILER, "execute_sql")
    frames += traceback.frames_in("django.db.backends.utils", "_execute", "_executemany")
    for frame in reversed(frames):
        names = frame.f_locals
        if type(sql := names.get("sql")) is str:
            owner = vars(names["self"])
            vendor = owner.get("db", owner.get("connection")).vendor
            return Statement(sql, names.get("params", names.get("param_list")), vendor)
    return Statement()


def written_rows(query: Any) -> list[Row]:
    """Return what an insert or an update was writing."""
    if hasattr(query, "objs"):
        return [{f: vars(row).get(f.attname) for f in query.fields} for row in query.objs]
    assignments = getattr(query, "values", None)
    if isinstance(assignments, list):
        return [{field: value for field, _, value in assignments}]
    return []


def query_of_failed_get(traceback: Traceback) -> Any:
    """Return the query of the `get()` that raised because it found no row, or several."""
    if traceback.frames_in("django.db.models.query", "get")[-1:] != traceback.frames[-1:]:
        return None
    return attributes_of(traceback.variable("clone", "django.db.models.query", "get")).get("_query")


def parts_of_lookup(lookup: Any, model: Any) -> tuple[str, str, Any]:
    """Return the field with its transforms, the lookup's name, and the value."""
    names: list[str] = []
    side: Any = attributes_of(lookup).get("lhs")
    while "source_expressions" in attributes_of(side):  # as in `created__date`
        names.insert(0, getattr(type(side), "lookup_name", None) or class_name(type(side)))
        side = next(iter(side.source_expressions), None)
    field = attributes_of(side).get("target")
    name = "__".join([field.attname if field else "?", *names])
    if field and not issubclass(model, field.model):
        name = f"{class_name(field.model)}.{name}"
    return name, getattr(type(lookup), "lookup_name", "?"), attributes_of(lookup).get("rhs")


def referenced_fields(*expressions: Any) -> set[str]:
    return set(getattr(Q(*expressions), "referenced_base_fields", ()))


def name_digest(table: str, columns: list[str]) -> str:
    """Return the part of a generated constraint's name that Django never shortens."""
    digest = getattr(utils, "names_digest", None)
    return digest(table, *columns, length=8) if digest else "unknown"
