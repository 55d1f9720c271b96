"""Django's own error views and the project's, for an exception that left a view.

We call them ourselves. Left to Django, the exception would first reach OpenTelemetry's hook,
which exports its raw message.
"""

import logging
from typing import Any

from django.conf import settings
from django.core import exceptions
from django.http import Http404, HttpResponse
from django.http.multipartparser import MultiPartParserError
from django.urls import get_resolver, get_urlconf
from django.views import debug

from plinth_errors._error_classes import error_for_status
from plinth_errors._respond import browser
from plinth_errors._respond.drf_response import finished_drf_response
from plinth_errors._respond.failure import Failure
from plinth_errors._respond.response import keep_body, write_failure
from plinth_errors._translate.verdict import Verdict
from plinth_errors.errors import AppError

logger = logging.getLogger("plinth_errors")

BAD_REQUESTS = (exceptions.BadRequest, exceptions.SuspiciousOperation, MultiPartParserError)
_MEANINGFUL_HEADERS = ("Allow", "WWW-Authenticate", "Retry-After")


def respond_outside_view(failure: Failure) -> HttpResponse:
    """Respond to an exception that left its view, with the page or the body that suits."""
    request, status = failure.request, failure.problem.status
    drf_request = failure.state.drf_request if failure.facts.in_drf_view else None
    view = getattr(drf_request, "parser_context", {}).get("view")
    # A DRF view has its own idea of a page, except for a crash.
    is_drfs = view is not None and not (status >= 500 and browser.prefers_html(request))
    shows_page = not is_drfs and browser.wants_page(request) and _has_django_page(failure)
    if shows_page or has_project_handler(failure):
        theirs = _django_page(failure)
        latest: Failure = failure.state.failure
        if theirs is latest.response:  # the handler called problem_response
            return theirs
        failure.state.failure = failure
        chosen = theirs.status_code
        if chosen != status and chosen // 100 == status // 100:  # a rate limiter's 429, say
            failure.set_verdict(Verdict(error_for_page(theirs, chosen)))
        if shows_page or _is_meant_for_api_clients(theirs, failure):
            return keep_body(failure, theirs)
    return finished_drf_response(drf_request, view, failure) if is_drfs else write_failure(failure)


def error_for_page(response: HttpResponse, status: int) -> AppError:
    """Return the standard error for a page that Django or the project has built."""
    headers = {name: response[name] for name in _MEANINGFUL_HEADERS if name in response}
    return error_for_status(status, headers=headers, retry_after=headers.get("Retry-After"))


def is_text(response: Any) -> bool:
    content_type = response.headers.get("Content-Type", "")
    return content_type.startswith(("text/html", "text/plain")) and not response.streaming


def _is_meant_for_api_clients(response: HttpResponse, failure: Failure) -> bool:
    """Whether it is a redirect to the login, or JSON that clients of stock DRF expect."""
    if 300 <= response.status_code < 400:
        return failure.problem.status < 500
    return not is_text(response) and failure.wire.is_drf_format


def django_status(exc: BaseException) -> int:
    """Return the status that Django, left alone, gives an exception."""
    if isinstance(exc, Http404):
        return 404
    if isinstance(exc, exceptions.PermissionDenied):
        return 403
    return 400 if isinstance(exc, BAD_REQUESTS) else 500


def _has_django_page(failure: Failure) -> bool:
    """Whether Django would have responded with this status, or with the debug page."""
    exc, status = failure.exception, failure.problem.status
    if isinstance(exc, AppError):
        return status == 500 and settings.DEBUG
    return status == django_status(exc) or (settings.DEBUG and django_status(exc) in (400, 500))


def _django_page(failure: Failure) -> HttpResponse:
    """Call the debug page or the project's handler, as Django would, but without its logging."""
    request, exc, status = failure.request, failure.exception, failure.problem.status
    try:
        if settings.DEBUG and isinstance(exc, Http404):
            return debug.technical_404_response(request, exc)
        if settings.DEBUG and status != 403:
            return debug.technical_500_response(request, type(exc), exc, exc.__traceback__, status)
        handler = _handler(status)
        if status == 500 and _is_djangos(handler):  # with no 500.html, its page has no trace id
            return HttpResponse(browser.page_text(failure).encode(errors="replace"), status=500)
        response: Any = handler(request) if status == 500 else handler(request, exception=exc)
        return response.render() if hasattr(response, "render") else response  # type: ignore[no-any-return]
    except Exception:
        logger.exception("The project's handler for status %s failed", status)
        return HttpResponse(browser.page_text(failure).encode(errors="replace"), status=status)


def has_project_handler(failure: Failure) -> bool:
    """Whether Django would have called a `handler403`, or the like, that the project wrote."""
    exc, status = failure.exception, failure.problem.status
    if isinstance(exc, AppError) or status != django_status(exc):
        return False
    try:
        return not _is_djangos(_handler(status)) and (status == 403 or not settings.DEBUG)
    except Exception:  # the URLconf does not import
        return False


def _handler(status: int) -> Any:
    return get_resolver(get_urlconf()).resolve_error_handler(status)


def _is_djangos(handler: object) -> bool:
    return getattr(handler, "__module__", None) == "django.views.defaults"
