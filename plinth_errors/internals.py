"""Every lean on a private part of Django or DRF. tests/test_internals.py pins each one."""

import os
import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.utils import names_digest
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase


def was_logged(response: HttpResponseBase) -> bool:
    return bool(getattr(response, "_has_been_logged", False))


def mark_logged(response: HttpResponseBase) -> None:
    """Stops Django from logging, and mailing, the same failure again."""
    vars(response)["_has_been_logged"] = True


def give_up_on_body(request: HttpRequest) -> None:
    """After this, reading `request.POST` (as the admin mail does) no longer raises."""
    if mark := getattr(request, "_mark_post_parse_error", None):
        mark()


def loaded_body(request: HttpRequest) -> tuple[Any, bytes | None]:
    """The form data and the raw body, as far as they have been read already."""
    return vars(request).get("_post"), vars(request).get("_body")


def loaded_data(drf_request: object) -> Any:
    return vars(drf_request).get("_full_data")


def loaded_user(request: HttpRequest) -> Any:
    """The user if one is loaded already; `request.user` itself may run a query."""
    known = vars(request)
    user = known.get("user")
    if user is not None and "_wrapped" not in vars(user):
        return user
    return known.get("_cached_user") or known.get("_acached_user")


def under_test_runner() -> bool:
    """Whether Django's test runner or pytest-django has set up its environment."""
    state = getattr(sys.modules.get("django.test.utils"), "_TestState", None)
    return hasattr(state, "saved_data")


def is_test_database(connection: BaseDatabaseWrapper) -> bool:
    """A run with no database tests leaves the connection pointing at the real database."""
    chosen = str(connection.settings_dict["TEST"].get("NAME") or "test_")
    # Parallel runs put a number after the name, or before its extension.
    prefixes = (os.path.splitext(chosen)[0], "file:memorydb", ":memory:")
    return str(connection.settings_dict["NAME"]).startswith(prefixes)


def open_blocks(connection: BaseDatabaseWrapper) -> list[Any]:
    """The open `atomic()` blocks, outermost first, without those of a `TestCase`."""
    blocks = getattr(connection, "atomic_blocks", ())
    return [block for block in blocks if not getattr(block, "_from_testcase", False)]


def blocks_decorating_view() -> list[Any]:
    """What decorates the running view; `ATOMIC_REQUESTS` is such a decorator too."""
    found = []
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_name != "_get_response":
        if module_of(frame) == "contextlib":
            found.append(frame.f_locals.get("self"))
        frame = frame.f_back
    return found


def forget_savepoints(connection: BaseDatabaseWrapper, count: int) -> None:
    """Make the innermost `count` blocks hand a rollback on to the block around them."""
    savepoints = getattr(connection, "savepoint_ids", [])
    if 0 < count <= len(savepoints):
        savepoints[-count:] = [None] * count


def frames_of(exc: BaseException) -> Iterator[FrameType]:
    """The frames of a traceback, outermost first."""
    traceback = exc.__traceback__
    while traceback is not None:
        yield traceback.tb_frame
        traceback = traceback.tb_next


def module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", ""))


def raised_in_parser(exc: BaseException) -> bool:
    return any(
        frame.f_code.co_name == "_parse" and module_of(frame) == "rest_framework.request"
        for frame in frames_of(exc)
    )


def text_given_to_json(exc: BaseException) -> object:
    """The argument of the `json.loads` call that failed, if one did."""
    for frame in frames_of(exc):
        if frame.f_code.co_name == "loads" and module_of(frame) == "json":
            return frame.f_locals.get("s")
    return None


def raised_in_driver(exc: BaseException) -> bool:
    return any(module_of(frame) == "django.db.backends.utils" for frame in frames_of(exc))


def raised_in_delete(exc: BaseException) -> bool:
    return any(module_of(frame) == "django.db.models.deletion" for frame in frames_of(exc))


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
