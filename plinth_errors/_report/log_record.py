"""The one log record of a failure. It says at least what Django's own would have said."""

import logging
from http.client import responses

from django.conf import settings
from django.core import exceptions

from plinth_errors._internals.http import give_up_on_body
from plinth_errors._respond.disclosure import page_in_admin
from plinth_errors._respond.django_views import BAD_REQUESTS
from plinth_errors._respond.failure import Failure
from plinth_errors.errors import AppError

request_logger = logging.getLogger("django.request")

_FORBIDDEN_OR_BAD = (exceptions.PermissionDenied, *BAD_REQUESTS)


def write_log_record(failure: Failure) -> None:
    request, exc, left_view = failure.request, failure.exception, failure.left_view
    verdict, error, problem, wire = failure.verdict, failure.error, failure.problem, failure.wire
    target, level = request_logger, logging.WARNING
    summary = responses.get(wire.status, problem.title)
    is_ours, is_from_database = verdict.is_server_error, verdict.is_from_database
    has_traceback = is_ours or is_from_database or verdict.is_suspect
    if isinstance(exc, exceptions.SuspiciousOperation):
        target = logging.getLogger(f"django.security.{type(exc).__name__}")
        level, has_traceback, summary = logging.ERROR, True, _one_line(str(exc))
        give_up_on_body(request)
    elif is_ours:
        level = logging.ERROR
    elif isinstance(exc, _FORBIDDEN_OR_BAD if left_view else BAD_REQUESTS) and not isinstance(
        exc, AppError
    ):
        # The client is not told their text, so the log is the only place for it.
        has_traceback = True
        if isinstance(exc, exceptions.BadRequest):
            summary = _one_line(str(exc)) or summary
    elif error.status == 429 and not wire.is_drf_format:
        level = logging.INFO
    if not target.isEnabledFor(level):
        return
    template = "%s: %s"
    arguments: tuple[str, ...] = summary, _one_line(request.path)
    if (is_ours or verdict.is_suspect) and settings.DEBUG:  # for the terminal of `runserver`
        template += "\nTrace id: %s %s"
        arguments += problem.trace_id, page_in_admin(request, problem.trace_id) or ""
    exc_info = (type(exc), exc, exc.__traceback__) if has_traceback else None
    # Not `extra=`, which raises if the project's record factory has set one of these names.
    record = target.makeRecord(
        target.name, level, __file__, 0, template, arguments, exc_info, "report"
    )
    add = vars(record).setdefault
    add("trace_id", problem.trace_id)
    add("error_code", error.code)
    add("error_reason", error.reason and str(error.reason))
    add("error_category", problem.category)
    add("error_constraint", verdict.rule.name if verdict.rule and is_from_database else None)
    record.status_code = wire.status
    if request.method is not None:  # the admin mail cannot describe a request that is a stand-in
        record.request = request
    target.handle(record)


def _one_line(text: str) -> str:
    return text if text.isprintable() else text.encode("unicode_escape").decode()
