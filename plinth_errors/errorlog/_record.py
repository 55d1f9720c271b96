"""The one way into the log. An exception is recorded once, however many routes it comes by."""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponseBase

from plinth_errors._base.ids import REQUEST_ID, claim, identify
from plinth_errors._base.safely import guarded
from plinth_errors._base.settings import config
from plinth_errors._base.state import state_of
from plinth_errors._respond import browser
from plinth_errors._respond.failure import Failure
from plinth_errors._vocabulary.statuses import defaults_for_status
from plinth_errors.errorlog._collect.buffer import Endpoint, Row
from plinth_errors.errorlog._collect.fingerprint import Bug, identify_bug, returned_bug
from plinth_errors.errorlog._collect.request_facts import route_of, view_name
from plinth_errors.errorlog._collect.snapshot import take_snapshot
from plinth_errors.errorlog._settings import log_config
from plinth_errors.errorlog._write.writer import writer
from plinth_errors.errors import AppError, Internal

logger = logging.getLogger("plinth_errors")


class ReturnedError(Exception):
    """Stands in for the exception of a view that returned a 5xx and logged none."""


def record_failure(failure: Failure, **kwargs: Any) -> None:
    """A failed request."""
    request, exc, error = failure[:3]
    if _is_new(exc, request):
        for_browser = failure.left_view and browser.prefers_html(request)
        bug = identify_bug(
            exc,
            view_name(request),
            error.code,
            is_warning=error._is_suspect,
            for_browser=for_browser,
        )
        facts = {"Status": str(failure.wire.status), "Reason": str(error.reason or "")}
        submit = _prepare(bug, exc, request, facts, error)
        if (state := state_of(request)).has_middleware:
            state.at_exit += (submit,)
        else:
            submit(None)


def record_returned(request: HttpRequest, response: HttpResponseBase, **kwargs: Any) -> None:
    """A 5xx that came with no exception."""
    status, logged = response.status_code, state_of(request).last_exception
    # With no view and no exception, it is a middleware's own: maintenance, or a probe.
    is_routine = request.resolver_match is None and logged is None
    if is_routine or request.path_info.startswith(log_config().health_check_paths):
        return
    exc = logged or ReturnedError(f"the view returned {status}, and logged no exception")
    if _is_new(exc, request):
        bug = returned_bug(view_name(request), status, defaults_for_status(status)["code"])
        _prepare(bug, exc, request, {"Status": str(status), "Source": "returned by the view"})(
            response
        )


def record_safely(exc: BaseException, request: HttpRequest | None, facts: dict[str, str]) -> None:
    """Any other exception. `facts` says where it comes from; a "Task" stands for a view."""
    guarded(_record_other, exc, request, facts)


def _record_other(exc: BaseException, request: HttpRequest | None, facts: dict[str, str]) -> None:
    if _is_new(exc, request):
        code = exc.code if isinstance(exc, AppError) else Internal.code
        bug = identify_bug(exc, view_name(request) or facts.get("Task", ""), code)
        _prepare(bug, exc, request, facts)(None)


def _is_new(exc: BaseException, request: HttpRequest | None) -> bool:
    options = log_config()
    return options.enabled and not isinstance(exc, options.ignore) and claim(exc, request)


def _prepare(
    bug: Bug,
    exc: BaseException,
    request: HttpRequest | None,
    facts: dict[str, str],
    error: AppError | None = None,
) -> Callable[[HttpResponseBase | None], None]:
    """Takes the snapshot now. The row waits for the response, which may bring an id of its own."""
    (trace_id, request_id), instance = identify(exc, request, answering=False)
    now, snapshot = time.time(), None
    wants_snapshot, with_detail = writer.wants(bug, now)
    if wants_snapshot:
        try:
            facts = {**facts, "Code": bug.code}
            snapshot = take_snapshot(exc, request, facts, error=error, with_detail=with_detail)
        except Exception:  # the count and the trace id are still worth keeping
            logger.exception("Could not take a snapshot of an error")
    endpoint = route_of(request), view_name(request) or facts.get("Task", "")
    return partial(_submit, bug, Row(trace_id, request_id, instance, now, snapshot), endpoint)


def _submit(bug: Bug, row: Row, endpoint: Endpoint, response: HttpResponseBase | None) -> None:
    request_id = row.request_id
    # A request-id middleware below ours has the last word on the header that clients quote.
    sent = response.headers.get(config().request_id_header) if response is not None else None
    if sent and sent != request_id and REQUEST_ID.fullmatch(sent):
        request_id = sent
    writer.submit(
        bug, row._replace(request_id="" if request_id == row.trace_id else request_id), endpoint
    )
