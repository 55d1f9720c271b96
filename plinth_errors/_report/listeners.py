"""How the error log hears of a failure, so that the core need not import it."""

from collections.abc import Callable, Iterable

from django.http import HttpRequest, HttpResponseBase

from plinth_errors._guard import guarded
from plinth_errors._respond.failure import Failure

# A 5xx, or a 4xx that may be the server's fault.
failure_reported: set[Callable[[Failure], None]] = set()

# A 5xx response that came with no exception.
server_error_returned: set[Callable[[HttpRequest, HttpResponseBase], None]] = set()

# An exception that goes to the server, and whether it came from a streaming body.
exception_escaped: set[Callable[[HttpRequest, BaseException, bool], None]] = set()


def notify(listeners: Iterable[Callable[..., None]], *args: object) -> None:
    for listener in listeners:
        guarded(listener, *args)


def report_escape(request: HttpRequest, exc: BaseException, *, in_body: bool = False) -> None:
    """Report an exception that goes to the server: a kill, or one in a streaming body."""
    notify(exception_escaped, request, exc, in_body)
