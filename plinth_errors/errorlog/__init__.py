"""The optional error log. `LOGGING` imports this package before any model can be loaded."""

import sys

from plinth_errors._block import Block
from plinth_errors._guard import guarded
from plinth_errors._ids import identify
from plinth_errors._request_state import current_request, state_of

__all__ = ["add_context", "capture", "flush", "job"]


def add_context(**tags: object) -> None:
    """Tag whatever fails later in this request or job: `add_context(tenant="acme")`.

    `tenant:acme` in the admin's search box then finds those errors. Ten tags are kept, each
    scrubbed and cut to 100 characters. A value of None removes its tag. Outside a request or
    a job, the tags last until the calling function returns.
    """
    from plinth_errors.errorlog._collect.context import add_tags

    add_tags(tags, sys._getframe(1))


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


class job(Block):
    """Run one piece of work for any queue. A context manager and a decorator, sync or async.

    The work has its own trace id and tags. A failure is recorded under `name`, and raised again.
    """

    def __init__(self, name: str) -> None:
        if not isinstance(name, str):
            raise TypeError(f'job() takes a name, as in @job("mail"), not {type(name).__name__}')
        self._name = name

    def __enter__(self) -> None:
        from plinth_errors.errorlog._collect.context import begin_task

        begin_task(self)

    def __exit__(self, kind: object, exc: BaseException | None, traceback: object) -> None:
        from plinth_errors.errorlog._collect.context import end_task

        try:
            if exc is not None:
                guarded(self._record, exc)
        finally:
            end_task(self)

    def _record(self, exc: BaseException) -> None:
        from plinth_errors.errorlog._sources._uncaught import record_job_failure

        record_job_failure(exc, self._name)
