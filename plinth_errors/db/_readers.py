"""Picks the reader of the backend that raised. No driver is imported."""

from collections.abc import Iterator

from django.db import Error, IntegrityError
from django.db.models import ProtectedError, RestrictedError

from plinth_errors._base.internals.queries import failed_statement
from plinth_errors._base.internals.tracebacks import raised_in_driver
from plinth_errors.db import _mysql, _postgresql, _sqlite
from plinth_errors.db._violation import Kind, Statement, Violation

_READERS = {
    driver: backend.read for backend in (_postgresql, _mysql, _sqlite) for driver in backend.DRIVERS
}
# Values that a driver refuses with one of Python's own exceptions.
_REFUSALS = (
    (UnicodeEncodeError, "surrogates not allowed"),
    (ValueError, "cannot contain NUL"),
    (OverflowError, "too large to convert to SQLite"),
)


def read_violation(exc: BaseException) -> Violation | None:
    """None for what is no database error, and for one that is the server's own fault."""
    if isinstance(exc, (ProtectedError, RestrictedError)):
        return Violation(Kind.STILL_REFERENCED)
    if isinstance(exc, Error):
        return _read_database_error(exc)
    for kind, wording in _REFUSALS:
        if type(exc) is kind and raised_in_driver(exc) and wording in str(exc):
            return Violation(Kind.INVALID_VALUE)
    return None


def _read_database_error(exc: Error) -> Violation | None:
    # Django raises a few MySQL errors again under another class, with no explicit cause.
    original = exc.__cause__ or exc.__context__
    read = _READERS.get(type(original).__module__.partition(".")[0])
    if read and original and original.args == exc.args:
        return read(original, _statement(exc))  # type: ignore[no-any-return]
    if isinstance(exc, IntegrityError) and str(exc).startswith("The row in table"):
        return Violation(Kind.FOREIGN_KEY)  # connection.check_constraints()
    return None


def _statement(exc: Error) -> Statement:
    failed = failed_statement(exc)
    return Statement(failed.sql, tuple(_texts(failed.parameters))) if failed else Statement()


def _texts(values: object, depth: int = 2) -> Iterator[str]:
    """Two deep, for the rows of `executemany`."""
    if isinstance(values, str):
        yield values
    elif depth and isinstance(values, (list, tuple, dict)):
        for value in values.values() if isinstance(values, dict) else values:
            yield from _texts(value, depth - 1)
