"""Records failures of Django's tasks, and of their backport, django-tasks."""

import contextlib
import sys
from importlib import import_module
from typing import Any

from plinth_errors._guard import guarded
from plinth_errors.errorlog._collect.context import begin_task, end_task
from plinth_errors.errorlog._sources._uncaught import record_job_failure


def connect() -> None:
    for package in ("django.tasks", "django_tasks"):
        with contextlib.suppress(ImportError, AttributeError):
            signals = import_module(f"{package}.signals")
            signals.task_started.connect(_started)
            signals.task_finished.connect(_finished)


def _started(task_result: Any, **kwargs: Any) -> None:
    begin_task(task_result.id)


def _finished(task_result: Any, **kwargs: Any) -> None:
    if task_result.status == "FAILED" and (exc := sys.exception()) is not None:
        guarded(record_job_failure, exc, task_result.task.module_path, task_result.id)
    end_task(task_result.id)
