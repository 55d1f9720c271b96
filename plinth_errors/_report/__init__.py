"""The third step: everyone who listens hears of the failure once, and none can do harm."""

import sys
from functools import partial

from django.core.signals import got_request_exception
from django.http import Http404, HttpResponseBase
from rest_framework.exceptions import APIException

from plinth_errors import signals
from plinth_errors._guard import guarded, in_event_loop
from plinth_errors._internals.http import call_after_view
from plinth_errors._report import sentry
from plinth_errors._report.listeners import failure_reported, notify
from plinth_errors._report.log_record import write_log_record
from plinth_errors._report.span import mark_span
from plinth_errors._request_state import current_request
from plinth_errors._respond.failure import Failure
from plinth_errors.errors import AppError


def report_when_safe(failure: Failure, response: HttpResponseBase, *, in_transaction: bool) -> None:
    """Report once listeners may use the ORM: after the transaction, and off the event loop."""
    state = failure.state
    if state.has_middleware and _may_be_recovered(failure):
        state.at_exit += (partial(_report_unless_recovered, failure),)
    elif in_transaction or in_event_loop():
        state.after_view += (partial(report, failure),)
    else:
        report(failure)
    if state.after_view:
        guarded(call_after_view, response, state.run_after_view)


def report(failure: Failure, *, by_django_too: bool = False) -> None:
    """Tell every listener. With `by_django_too`, the log record and its signal are Django's."""
    token = current_request.set(failure.request)  # for listeners that ask for the trace id
    try:
        _tell_listeners(failure, by_django_too)
    finally:
        current_request.reset(token)


def _tell_listeners(failure: Failure, by_django_too: bool) -> None:
    error, is_ours = failure.error, failure.verdict.is_server_error
    if is_ours or failure.verdict.is_suspect:
        # Before the log record, which the error log's own handler may receive too.
        notify(failure_reported, failure)
    # A project may start either of these at any time.
    if "opentelemetry" in sys.modules:
        guarded(mark_span, failure)
    if has_sentry := "sentry_sdk" in sys.modules:
        guarded(sentry.connect)
    if not by_django_too:
        if is_ours and _is_crash(failure):
            guarded(_send_django_signal, failure)
        elif has_sentry:
            guarded(sentry.report_client_error, failure)
        guarded(write_log_record, failure)
    signals.error_answered.send_robust(
        type(error), request=failure.request, error=error, exception=failure.exception
    )


def _may_be_recovered(failure: Failure) -> bool:
    """Whether middleware may yet turn it into a page or a redirect. Django logs those last too."""
    if failure.error.status >= 500 or failure.verdict.is_suspect:
        return False
    return not failure.left_view or isinstance(failure.exception, (Http404, APIException))


def _report_unless_recovered(failure: Failure, response: HttpResponseBase | None) -> None:
    """Report it as the middleware ends. Until then, the request is still the current one."""
    is_ours = response is failure.response
    if is_ours or response is None or response.status_code >= 400 or failure.wire.status < 400:
        _tell_listeners(failure, by_django_too=False)


def _is_crash(failure: Failure) -> bool:
    """Whether it is a 5xx that nobody raised on purpose."""
    on_purpose = isinstance(failure.exception, (AppError, APIException))
    return failure.error.status == 500 or not on_purpose or failure.verdict.is_from_database


def _send_django_signal(failure: Failure) -> None:
    """Send `got_request_exception`. Receivers, such as Sentry's, read `sys.exc_info()`."""
    exc = failure.exception
    send = partial(got_request_exception.send_robust, Failure, request=failure.request)
    if sys.exception() is exc:
        send()
        return
    traceback, context = exc.__traceback__, exc.__context__
    try:
        raise exc
    except BaseException:
        exc.__context__ = context
        exc.__traceback__ = traceback or exc.__traceback__
        send()
