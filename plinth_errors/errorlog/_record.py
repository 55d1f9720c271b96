"""The one way into the log. An exception is recorded once, however many routes it comes by."""

import logging
import time
from typing import Any

from django.http import HttpRequest

from plinth_errors._base.ids import identify
from plinth_errors._base.safely import guarded
from plinth_errors._respond.failure import Failure
from plinth_errors.errorlog._collect.buffer import Row
from plinth_errors.errorlog._collect.fingerprint import identify_bug
from plinth_errors.errorlog._collect.snapshot import take_snapshot, view_name
from plinth_errors.errorlog._write.writer import writer
from plinth_errors.errors import AppError, Internal

logger = logging.getLogger("plinth_errors")


def record_failure(failure: Failure, **kwargs: Any) -> None:
    error = failure.error
    context = {"Status": str(failure.wire.status), "Reason": str(error.reason or "")}
    _record(failure.exception, failure.request, context, error.code)


def record_safely(exc: BaseException, request: HttpRequest | None, context: dict[str, str]) -> None:
    code = exc.code if isinstance(exc, AppError) else Internal.code
    guarded(_record, exc, request, context, code)


def _record(
    exc: BaseException,
    request: HttpRequest | None,
    context: dict[str, str],
    code: str,
) -> None:
    (trace_id, request_id), instance = identify(exc, request, answering=False)
    if vars(exc).get("_plinth_recorded") == instance:
        return
    vars(exc)["_plinth_recorded"] = instance
    bug = identify_bug(exc, view_name(request) or context.get("Task", ""), code)
    snapshot = None
    if writer.buffer.wants_sample(bug):
        try:
            snapshot = take_snapshot(exc, request, {**context, "Code": code})
        except Exception:  # the count and the trace id are still worth keeping
            logger.exception("Could not take a snapshot of an error")
    own_request_id = "" if request_id == trace_id else request_id
    writer.submit(bug, Row(trace_id, own_request_id, instance, time.time(), snapshot))
