"""What the sources share: which uncaught exceptions are errors, and how one is recorded."""

import asyncio

from django.http import HttpRequest, UnreadablePostError

from plinth_errors._guard import in_event_loop
from plinth_errors._request_state import current_request
from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._record import record_safely
from plinth_errors.errorlog._write.writer import writer
from plinth_errors.errors import AppError


def record_uncaught(exc: BaseException, request: HttpRequest | None, facts: dict[str, str]) -> None:
    if _is_error(exc):
        record_safely(exc, request, facts)
        if in_event_loop() and log_config().writer == "inline":
            # It cannot write on this thread, and no request may end to give it another.
            asyncio.get_running_loop().run_in_executor(None, writer.flush, 0)


def record_job_failure(exc: BaseException, name: str, job_id: object = "") -> None:
    if not isinstance(exc, (asyncio.CancelledError, GeneratorExit)):
        record_uncaught(exc, current_request.get(), {"Task": name, "Task id": str(job_id)})


def is_hang_up(exc: BaseException) -> bool:
    """Whether the client has left, or the server is stopping."""
    kinds = (asyncio.CancelledError, GeneratorExit, UnreadablePostError)
    return isinstance(exc, kinds) or type(exc).__name__ == "GreenletExit"


def _is_error(exc: BaseException) -> bool:
    if isinstance(exc, BaseExceptionGroup):
        return any(map(_is_error, exc.exceptions))
    if isinstance(exc, SystemExit):  # gunicorn turns Ctrl-C into an exit with 0
        return exc.code not in (0, None)
    return exc.report if isinstance(exc, AppError) else not isinstance(exc, KeyboardInterrupt)
