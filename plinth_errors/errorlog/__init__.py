"""The optional error log. `LOGGING` imports this package before any model can be loaded."""

from plinth_errors._ids import identify
from plinth_errors._request_state import current_request, state_of

__all__ = ["add_context", "capture", "flush"]


def add_context(**tags: object) -> None:
    """Tag whatever fails later in this request or task: `add_context(tenant="acme")`.

    `tenant:acme` in the admin's search box then finds those errors. Ten tags are kept, each
    scrubbed and cut to 100 characters. A value of None removes its tag.
    """
    from plinth_errors.errorlog._collect.context import add_tags

    add_tags(tags)


def capture(exc: BaseException) -> str:
    """Record an exception that you handled yourself, and return its trace id."""
    from plinth_errors.errorlog._record import record_safely

    if not isinstance(exc, BaseException):
        raise TypeError(f"capture() takes an exception, not {type(exc).__name__}")
    request = current_request.get()
    record_safely(exc, request, {"Source": "capture()"})
    if request is not None:
        state_of(request).logged_exception = exc
    (trace_id, _), _ = identify(exc, request, answering=False)
    return trace_id


def flush(timeout: float = 10.0) -> bool:
    """Wait until what this process has recorded is written. False if time ran out."""
    from plinth_errors.errorlog._write.writer import writer

    return writer.flush(timeout)
