"""Records failures of Celery and of Django's tasks, where those are installed."""

import contextlib
import sys
from typing import Any

from plinth_errors._base.state import current_request
from plinth_errors.errorlog._record import record_safely
from plinth_errors.errorlog._write.writer import writer


def connect() -> None:
    with contextlib.suppress(ImportError):
        from celery import signals

        signals.task_failure.connect(_celery_task_failed)
        signals.worker_process_shutdown.connect(_celery_process_ends)
    with contextlib.suppress(ImportError):  # from Django 6.0
        from django.tasks.signals import task_finished

        task_finished.connect(_django_task_finished)


def _celery_task_failed(sender: Any, task_id: str, exception: object, **kwargs: Any) -> None:
    # Where the exception does not pickle, Celery passes a stand-in with no frames.
    exc = sys.exception() or exception
    if isinstance(exc, BaseException):
        _record(exc, getattr(sender, "name", ""), task_id)


def _celery_process_ends(**kwargs: Any) -> None:
    writer.close()  # a pool process skips atexit


def _django_task_finished(task_result: Any, **kwargs: Any) -> None:
    if task_result.status == "FAILED" and (exc := sys.exception()):
        _record(exc, task_result.task.module_path, task_result.id)


def _record(exc: BaseException, name: str, task_id: object) -> None:
    record_safely(exc, current_request.get(), {"Task": name, "Task id": str(task_id)})
