import logging

from django.apps import apps
from django.http import HttpRequest

from plinth_errors._request_state import current_request
from plinth_errors.errors import AppError

__all__ = ["ErrorLogHandler"]

# Failed requests and tasks reach the log by their own route, which knows more about them.
_LEFT_OUT = (
    *("plinth_errors.", "django.request.", "django.security."),
    *("django.tasks.", "django_tasks.", "celery.app.trace.", "celery.worker.request."),
)
_LEFT_OUT_CALLS = (("celery", "on_unknown_task"), ("rq", "handle_exception"))


class ErrorLogHandler(logging.Handler):
    """Records each log record at ERROR or above that carries an exception."""

    def __init__(self, level: int | str = logging.ERROR) -> None:
        super().__init__(level)

    def createLock(self) -> None:
        """Make no lock. The writer is thread-safe, and its own records could deadlock on one."""
        self.lock = None

    def handle(self, record: logging.LogRecord) -> bool:
        """Filter and emit a record as `logging.Handler` does, but without the lock."""
        is_wanted = bool(self.filter(record))
        if is_wanted:
            self.emit(record)
        return is_wanted

    def emit(self, record: logging.LogRecord) -> None:
        """Record the exception of `record`, if it has one."""
        exc = record.exc_info[1] if isinstance(record.exc_info, tuple) else None
        if exc is None or f"{record.name}.".startswith(_LEFT_OUT) or not apps.ready:
            return
        if (record.name.partition(".")[0], record.funcName) in _LEFT_OUT_CALLS:
            return
        if isinstance(exc, AppError) and not exc.report:
            return
        from plinth_errors.errorlog._record import record_safely

        request = getattr(record, "request", None)
        # The template alone: its arguments are other people's objects.
        template = record.msg if type(record.msg) is str else ""
        context = {"Logger": record.name, "Log message": template}
        record_safely(
            exc, request if isinstance(request, HttpRequest) else current_request.get(), context
        )
