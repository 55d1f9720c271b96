"""Picks the reader of the backend that raised. No driver is imported."""

from django.db import Error, IntegrityError
from django.db.models import ProtectedError, RestrictedError

from plinth_errors._internals.orm import failed_statement
from plinth_errors._internals.tracebacks import Traceback
from plinth_errors._values import walk
from plinth_errors.db import _mysql, _postgresql, _sqlite
from plinth_errors.db._violation import Kind, Statement, Violation

_READERS = {
    driver: backend.read for backend in (_postgresql, _mysql, _sqlite) for driver in backend.DRIVERS
}
_MAX_PARAMETERS = 100_000
# Values that a driver refuses with one of Python's own exceptions.
_REFUSALS = (
    (UnicodeEncodeError, "surrogates not allowed"),
    (ValueError, "cannot contain NUL"),
    (OverflowError, "too large to convert to SQLite"),
)


def read_violation(exc: BaseException, traceback: Traceback) -> Violation | None:
    """Return None for what is no database error, and for one that is the server's own fault."""
    if isinstance(exc, (ProtectedError, RestrictedError)):
        return Violation(Kind.STILL_REFERENCED)
    if isinstance(exc, Error):
        return _read_database_error(exc, traceback)
    for kind, wording in _REFUSALS:
        if (
            type(exc) is kind
            and "django.db.backends.utils" in traceback.modules
            and wording in str(exc)
        ):
            return Violation(Kind.INVALID_VALUE)
    return None


def _read_database_error(exc: Error, traceback: Traceback) -> Violation | None:
    # Django raises a few MySQL errors again under another class, with no explicit cause.
    original = exc.__cause__ or exc.__context__
    read = _READERS.get(type(original).__module__.partition(".")[0])
    if read and original and original.args == exc.args:
        return read(original, _statement(traceback))  # type: ignore[no-any-return]
    if isinstance(exc, IntegrityError) and str(exc).startswith("The row in table"):
        return Violation(Kind.FOREIGN_KEY)  # connection.check_constraints()
    return None


def _statement(traceback: Traceback) -> Statement:
    sql, parameters, _ = failed_statement(traceback)
    values = (node.value for node in walk([("", parameters)], _MAX_PARAMETERS))
    return Statement(sql, tuple(value for value in values if isinstance(value, str)))
