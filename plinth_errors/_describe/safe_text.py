"""An exception's text, taken without running a query or a `repr` of a user's object."""

import contextlib
import datetime
import decimal
import itertools
import pathlib
import types
import uuid
from collections.abc import Iterator
from typing import Any, NoReturn

from django.db import connections
from django.utils.functional import Promise

_PLAIN = (
    *(int, float, types.NoneType, type, decimal.Decimal, uuid.UUID, pathlib.PurePath),
    *(datetime.date, datetime.time, datetime.timedelta),
)
_BRACKETS: dict[type, tuple[str, str]] = {
    list: ("[", "]"),
    tuple: ("(", ")"),
    set: ("{", "}"),
    frozenset: ("{", "}"),
}
_MAX_ITEMS = 20
_MAX_DEPTH = 4


def message_of(exc: BaseException, limit: int, depth: int = 0) -> str:
    try:
        if not isinstance(type(exc).__str__, types.WrapperDescriptorType):
            return _own_message(exc)[:limit]
        if all(issubclass(type(arg), (str, bytes, *_PLAIN)) for arg in exc.args):
            return str(exc)[:limit]
        if isinstance(exc, BaseExceptionGroup):
            return exc.message[:limit]
        if isinstance(exc, SyntaxError):  # its arguments hold the line
            return str(exc)[:limit]
        if len(exc.args) == 1 and issubclass(type(exc.args[0]), Promise):
            return str(exc.args[0])[:limit]
        return _outline(exc.args[0] if len(exc.args) == 1 else exc.args, limit, depth)
    except Exception:
        return "<the exception's text could not be read>"


def _own_message(exc: BaseException) -> str:
    """Call a class's own `__str__`, which may not touch the database."""
    with without_queries():
        return str(exc)


@contextlib.contextmanager
def without_queries() -> Iterator[None]:
    in_use = {connection.alias: connection for connection in connections.all(initialized_only=True)}
    with contextlib.ExitStack() as stack:
        for alias in connections:
            if alias in in_use:
                stack.enter_context(in_use[alias].execute_wrapper(_refuse_query))
            else:  # for this thread alone; a real one would stay, and tests notice that
                connections[alias] = _NoConnection()  # type: ignore[assignment]
                stack.callback(connections.__delitem__, alias)
        yield


class _NoConnection:
    def __getattr__(self, name: str) -> NoReturn:
        _refuse_query()


def _refuse_query(*args: Any) -> NoReturn:
    raise RuntimeError("no queries while an error is recorded")


def _outline(value: Any, limit: int, depth: int) -> str:
    """Return a repr() that shows other people's objects by their type alone."""
    kind = type(value)  # isinstance() would wake a lazy object
    if issubclass(kind, (str, bytes)):
        return repr(value[:limit])[:limit]
    if issubclass(kind, _PLAIN):
        return str(value)
    if depth < _MAX_DEPTH and issubclass(kind, BaseException):
        return f"{kind.__name__}({message_of(value, limit, depth + 1)})"[:limit]
    if depth < _MAX_DEPTH and (kind in _BRACKETS or issubclass(kind, dict)):
        return _outline_items(value, limit, depth + 1)
    return f"<{kind.__name__}>"


def _outline_items(container: Any, limit: int, depth: int) -> str:
    opening, closing = _BRACKETS.get(type(container), ("{", "}"))
    text = ""
    for item in itertools.islice(container, _MAX_ITEMS):
        text += ", " * bool(text) + _outline(item, limit, depth)
        if isinstance(container, dict):
            text += ": " + _outline(container[item], limit, depth)
        if len(text) >= limit:
            return (opening + text)[:limit]
    return opening + text + ", …" * (len(container) > _MAX_ITEMS) + closing
