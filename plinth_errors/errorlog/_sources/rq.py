"""Records failures of RQ's jobs. Its own hooks are set for each worker, so we wrap its methods.

Under a plain `rq worker`, a job's module may set Django up while `perform_job` is running. So
the recording and the writing hang on methods that are called after the job.
"""

import contextlib
import sys
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from plinth_errors._guard import guarded
from plinth_errors.errorlog._alerts.alerter import alerter
from plinth_errors.errorlog._collect.context import begin_task, end_task, task_tags
from plinth_errors.errorlog._sources._uncaught import record_job_failure
from plinth_errors.errorlog._write.writer import writer

# The next job waits for this one's process, so an outage of the log must not hold it long.
WAIT = 2.0

# The one that set Django up, and so began before we could see it.
_FIRST_JOB = object()

_Method = Callable[..., Any]


class WorkHorseKilled(Exception):
    """Stands in for the exception of a job whose process died: out of memory, say."""


def connect() -> None:
    if "rq" in sys.modules:
        with contextlib.suppress(ImportError):  # a project may have a module of that name
            _wrap_methods()


@cache  # apps may be loaded twice
def _wrap_methods() -> None:
    from rq import Queue, Worker, get_current_job

    if get_current_job() is not None:
        begin_task(_FIRST_JOB)
    _wrap(Queue, "run_job", _run_eagerly)
    _wrap(Worker, "perform_job", _perform)
    _wrap(Worker, "work", _work)
    _wrap(Worker, "handle_job_failure", _fail)
    _wrap(Worker, "handle_work_horse_killed", _die)
    for name in ("handle_job_success", "handle_job_retry", "handle_job_failure"):
        _wrap(Worker, name, _finish)


def _wrap(kind: type, name: str, around: _Method) -> None:
    """Wrap each class that defines it, since `SimpleWorker` shares only a base with `Worker`."""
    for owner in kind.__mro__:
        if (method := vars(owner).get(name)) is not None:
            setattr(owner, name, _wrapped(method, around))


def _wrapped(method: _Method, around: _Method) -> _Method:
    @wraps(method)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        return around(method, *args, **kwargs)

    return wrapper


def _run_eagerly(method: _Method, queue: Any, job: Any, *args: Any, **kwargs: Any) -> Any:
    with task_tags():
        try:
            return method(queue, job, *args, **kwargs)
        except BaseException as exc:
            guarded(_record, job, exc)
            raise


def _perform(method: _Method, *args: Any, **kwargs: Any) -> Any:
    with task_tags():
        return method(*args, **kwargs)


def _work(method: _Method, *args: Any, **kwargs: Any) -> Any:
    guarded(alerter.resume)  # for the alerts that its short-lived children leave
    return method(*args, **kwargs)


def _fail(method: _Method, worker: Any, job: Any, *args: Any, **kwargs: Any) -> Any:
    # Every version calls this inside the job's `except`, and before it counts the retry.
    if (exc := sys.exception()) is not None and not job.retries_left:
        guarded(_record, job, exc)
    return method(worker, job, *args, **kwargs)


def _die(method: _Method, worker: Any, job: Any, *args: Any, **kwargs: Any) -> Any:
    if not job.retries_left:
        guarded(_record, job, WorkHorseKilled("the job's process ended unexpectedly"))
    return method(worker, job, *args, **kwargs)


def _finish(method: _Method, worker: Any, *args: Any, **kwargs: Any) -> Any:
    try:
        return method(worker, *args, **kwargs)
    finally:
        end_task(_FIRST_JOB)
        if worker.is_horse:  # it ends with `os._exit`
            guarded(writer.close, WAIT)


def _record(job: Any, exc: BaseException) -> None:
    name = ""
    with contextlib.suppress(Exception):  # a job that does not unpickle has none
        name = job.func_name or ""
    record_job_failure(exc, name, job.id)
