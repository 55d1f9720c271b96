"""The one way into the log. An exception is recorded once, however many routes it comes by."""

import time
from collections.abc import Callable
from functools import partial

from django.http import HttpRequest, HttpResponseBase

from plinth_errors._describe.chain import Link, read_chain
from plinth_errors._guard import guarded
from plinth_errors._ids import REQUEST_ID, Identity, mark_as_recorded
from plinth_errors._request_state import state_of
from plinth_errors._respond import browser
from plinth_errors._respond.failure import Failure
from plinth_errors._settings import config
from plinth_errors._settings.errorlog import log_config
from plinth_errors._statuses import defaults_for_status
from plinth_errors.errorlog._collect.buffer import Endpoint, Row
from plinth_errors.errorlog._collect.fingerprint import Bug, identify_bug, returned_bug
from plinth_errors.errorlog._collect.request_facts import route_of, view_name
from plinth_errors.errorlog._collect.snapshot import take_snapshot
from plinth_errors.errorlog._write.writer import writer
from plinth_errors.errors import AppError, Internal


class ReturnedError(Exception):
    """Stands in for the exception of a view that returned a 5xx and logged none."""


def record_failure(failure: Failure) -> None:
    """Record a failed request."""
    request, exc, error, state = failure.request, failure.exception, failure.error, failure.state
    if identity := _identity_if_new(exc, request):
        for_browser = failure.left_view and browser.prefers_html(request)
        chain, view = read_chain(exc, failure.facts.traceback), view_name(request)
        is_warning = failure.verdict.is_suspect
        bug = identify_bug(chain, view, error.code, is_warning=is_warning, for_browser=for_browser)
        facts = {"Status": str(failure.wire.status), "Reason": str(error.reason or "")}
        submit = _prepare(bug, identity, chain, request, facts, error)
        if state.has_middleware:
            state.at_exit += (submit,)
        else:
            submit(None)


def record_returned(request: HttpRequest, response: HttpResponseBase) -> None:
    """Record a 5xx that came with no exception."""
    status, state = response.status_code, state_of(request)
    logged = state.logged_exception or state.passed_on
    # With no view and no exception, it is a middleware's own: maintenance, or a probe.
    is_routine = request.resolver_match is None and logged is None
    if is_routine or request.path_info.startswith(log_config().health_check_paths):
        return
    exc = logged or ReturnedError(f"the view returned {status}, and logged no exception")
    if identity := _identity_if_new(exc, request):
        bug = returned_bug(view_name(request), status, defaults_for_status(status)["code"])
        facts = {"Status": str(status), "Source": "returned by the view"}
        _prepare(bug, identity, read_chain(exc), request, facts)(response)


def record_safely(exc: BaseException, request: HttpRequest | None, facts: dict[str, str]) -> None:
    """Record any other exception. `facts` says where it is from; a "Task" stands for a view."""
    guarded(_record_other, exc, request, facts)


def _record_other(exc: BaseException, request: HttpRequest | None, facts: dict[str, str]) -> None:
    if identity := _identity_if_new(exc, request):
        code = exc.code if isinstance(exc, AppError) else Internal.code
        chain = read_chain(exc)
        bug = identify_bug(chain, view_name(request) or facts.get("Task", ""), code)
        _prepare(bug, identity, chain, request, facts)(None)


def _identity_if_new(exc: BaseException, request: HttpRequest | None) -> Identity | None:
    """Return the occurrence's ids, or None if it is not to be recorded, or has been."""
    options = log_config()
    return (
        mark_as_recorded(exc, request)
        if options.enabled and not isinstance(exc, options.ignore)
        else None
    )


def _prepare(
    bug: Bug,
    identity: Identity,
    chain: list[Link],
    request: HttpRequest | None,
    facts: dict[str, str],
    error: AppError | None = None,
) -> Callable[[HttpResponseBase | None], None]:
    """Take the snapshot, and return the step that submits it, with the final response's id."""
    (trace_id, request_id), instance = identity
    now, snapshot = time.time(), None
    wants_snapshot, with_detail = writer.wants(bug, now)
    if wants_snapshot:  # if that fails, the count and the trace id are still worth keeping
        facts = {**facts, "Code": bug.code}
        snapshot = guarded(take_snapshot, chain, request, facts, error, with_detail)
    endpoint = route_of(request), view_name(request) or facts.get("Task", "")
    row = Row(trace_id, "" if request_id == trace_id else request_id, instance, now, snapshot)
    return partial(_submit, bug, row, endpoint)


def _submit(bug: Bug, row: Row, endpoint: Endpoint, response: HttpResponseBase | None) -> None:
    # A request-id middleware below ours has the last word on the header that clients quote.
    sent = response.headers.get(config().request_id_header) if response is not None else None
    if sent and sent != (row.request_id or row.trace_id) and REQUEST_ID.fullmatch(sent):
        row.request_id = "" if sent == row.trace_id else sent
    writer.submit(bug, row, endpoint)
