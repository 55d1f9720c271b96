"""Records failures of Celery's tasks. Celery guards its signals' receivers itself."""

import contextlib
import logging
import sys
from typing import Any

from django.conf import settings

from plinth_errors.errorlog._alerts.alerter import alerter
from plinth_errors.errorlog._collect.context import begin_task, end_task
from plinth_errors.errorlog._sources._uncaught import record_job_failure
from plinth_errors.errorlog._write.writer import writer
from plinth_errors.errorlog.handlers import ErrorLogHandler

# The id and the keyword arguments of the latest task to meet its hard time limit.
_timed_out: tuple[str, object] = ("", None)
# A worker removes the handlers of these loggers. Ours among them, as `LOGGING` had them.
_handlers: dict[str, list[logging.Handler]] = {"": [], "celery": [], "celery.task": []}


def connect() -> None:
    # A worker has imported it. A process that runs tasks eagerly may do so later.
    if "celery" in sys.modules or any(name.startswith("CELERY") for name in dir(settings)):
        with contextlib.suppress(ImportError):
            from celery import signals

            signals.task_prerun.connect(_started)
            signals.task_failure.connect(_failed)
            signals.task_postrun.connect(_finished)
            signals.worker_process_shutdown.connect(_process_ends)
            signals.task_unknown.connect(_unknown)
            signals.worker_ready.connect(alerter.resume)
            signals.after_setup_task_logger.connect(_restore_handlers)
            for name, ours in _handlers.items():
                ours += (
                    h for h in logging.getLogger(name).handlers if isinstance(h, ErrorLogHandler)
                )


def _restore_handlers(logger: logging.Logger, **extra: Any) -> None:
    for name, ours in _handlers.items():
        for handler in ours:
            logging.getLogger(name).addHandler(handler)
            logger.addHandler(handler)  # the tasks' logger no longer propagates


def _unknown(name: str, id: str, **extra: Any) -> None:
    from celery.exceptions import NotRegistered

    record_job_failure(NotRegistered(name), str(name), id)


def _started(task_id: str, **extra: Any) -> None:
    begin_task(task_id)


def _finished(task_id: str, **extra: Any) -> None:
    end_task(task_id)


def _failed(sender: Any, task_id: str, exception: object, **extra: Any) -> None:
    from celery.exceptions import TimeLimitExceeded

    if isinstance(exception, TimeLimitExceeded) and _is_repeat(task_id, extra.get("kwargs")):
        return
    # Where the exception does not pickle, Celery passes a stand-in with no frames.
    exc = sys.exception() or exception
    expected = tuple(getattr(sender, "throws", None) or ())
    if isinstance(exc, BaseException) and not isinstance(exc, expected):
        record_job_failure(exc, getattr(sender, "name", ""), task_id)


def _is_repeat(task_id: str, arguments: object) -> bool:
    """Celery may announce one hard time limit twice in a row, with two exceptions.

    A task that is delivered again has the same id and count of retries, but a new dict.
    """
    global _timed_out
    (last_id, last_arguments), _timed_out = _timed_out, (task_id, arguments)
    return task_id == last_id and arguments is last_arguments


def _process_ends(**extra: Any) -> None:
    writer.close()  # a pool process skips atexit
