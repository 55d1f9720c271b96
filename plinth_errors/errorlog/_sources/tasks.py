"""Records failures of Django's tasks."""

import contextlib
import sys
from typing import Any

from plinth_errors._guard import guarded
from plinth_errors._request_state import current_request
from plinth_errors.errorlog._collect.context import begin_task, end_task
from plinth_errors.errorlog._sources._uncaught import record_uncaught


def connect() -> None:
    with contextlib.suppress(ImportError):  # from Django 6.0
        from django.tasks.signals import task_finished, task_started

        task_started.connect(_started)
        task_finished.connect(_finished)


def _started(task_result: Any, **kwargs: Any) -> None:
    begin_task(task_result.id)


def _finished(task_result: Any, **kwargs: Any) -> None:
    if task_result.status == "FAILED" and (exc := sys.exception()) is not None:
        facts = {"Task": task_result.task.module_path, "Task id": str(task_result.id)}
        guarded(record_uncaught, exc, current_request.get(), facts)
    end_task(task_result.id)
