"""The third step: everyone who listens hears of the failure once, and none can do harm."""

import logging
import sys
from collections.abc import Callable
from functools import partial
from http.client import responses

from django.core.exceptions import SuspiciousOperation
from django.core.signals import got_request_exception
from rest_framework.exceptions import APIException

from plinth_errors import signals
from plinth_errors._base import opentelemetry
from plinth_errors._base.internals.requests import give_up_on_body
from plinth_errors._describe import chain
from plinth_errors._describe.scrub import Scrubber
from plinth_errors._describe.scrub.request_values import request_secrets
from plinth_errors._report.listeners import failure_reported
from plinth_errors._respond.failure import Failure
from plinth_errors.db._to_error import came_from_database, constraint_name
from plinth_errors.errors import AppError

Defer = Callable[[Callable[[], object]], object]

logger = logging.getLogger("plinth_errors")
request_logger = logging.getLogger("django.request")


def guarded(step: Callable[..., object], *args: object) -> None:
    try:
        step(*args)
    except Exception:
        logger.exception("Could not report an error")


def report(failure: Failure, *, by_django_too: bool = False, defer: Defer = guarded) -> None:
    """`by_django_too`: Django logs this one and sends its signal, so we must not.

    `defer` runs what may write to the database, once the view's transaction has ended.
    """
    if _is_recorded(failure):
        # Before the log record, which the error log's own handler may receive too.
        guarded(partial(failure_reported.send, None, failure=failure, defer=defer))
    guarded(_trace, failure)
    if not by_django_too:
        if _is_crash(failure):
            guarded(_send_django_signal, failure)
        guarded(_log, failure)
    if signals.error_answered.receivers:
        request, exception, error = failure[:3]
        send = signals.error_answered.send_robust
        defer(partial(send, type(error), request=request, error=error, exception=exception))


def _is_recorded(failure: Failure) -> bool:
    return failure.error.status >= 500 and failure.error.report


def _is_crash(failure: Failure) -> bool:
    """A 5xx that nobody raised on purpose."""
    error = failure.error
    on_purpose = isinstance(failure.exception, (AppError, APIException))
    return _is_recorded(failure) and (
        error.status == 500 or not on_purpose or came_from_database(error)
    )


def _send_django_signal(failure: Failure) -> None:
    """Its receivers, Sentry's among them, take the exception from `sys.exc_info()`."""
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


def _log(failure: Failure) -> None:
    request, exc, error, problem, wire = failure
    target, level = request_logger, logging.WARNING
    path = _one_line(request.path)
    message = responses.get(wire.status, problem.title), path
    has_traceback = _is_recorded(failure) or came_from_database(error)
    if isinstance(exc, SuspiciousOperation):
        target = logging.getLogger(f"django.security.{type(exc).__name__}")
        level, has_traceback = logging.ERROR, True
        message = _one_line(str(exc)), path
        give_up_on_body(request)
    elif _is_recorded(failure):
        level = logging.ERROR
    elif error.status == 429:
        level = logging.INFO
    extra = {
        "request": request,
        "status_code": wire.status,
        "trace_id": problem.trace_id,
        "error_code": error.code,
        "error_reason": error.reason and str(error.reason),
        "error_category": problem.category,
        "error_constraint": constraint_name(error),
    }
    target.log(level, "%s: %s", *message, exc_info=exc if has_traceback else None, extra=extra)


def _one_line(text: str) -> str:
    return text if text.isprintable() else text.encode("unicode_escape").decode()


def _trace(failure: Failure) -> None:
    problem, status = failure.problem, failure.wire.status
    opentelemetry.count_error(problem.code, problem.category, status)
    span = opentelemetry.recording_span()
    if span is None:
        return
    span.set_attribute("error.code", problem.code)
    if problem.status >= 500:
        scrubber = Scrubber(request_secrets(failure.request))
        links = [link.scrubbed(scrubber) for link in chain.describe(failure.exception)]
        opentelemetry.mark_failed(span, links[0].type, links[0].message, chain.as_text(links))
