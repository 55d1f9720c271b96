"""Django's own error views and the project's, for an exception that left a view.

We call them ourselves. Left to Django, the exception would first reach OpenTelemetry's hook,
which exports its raw message.
"""

import logging
from typing import Any

from django.conf import settings, urls
from django.core import exceptions
from django.http import Http404, HttpResponse
from django.http.multipartparser import MultiPartParserError
from django.urls import get_callable, get_resolver, get_urlconf
from django.views import debug

from plinth_errors._respond import browser
from plinth_errors._respond.failure import Failure
from plinth_errors.errors import AppError

logger = logging.getLogger("plinth_errors")

BAD_REQUESTS = (exceptions.BadRequest, exceptions.SuspiciousOperation, MultiPartParserError)
_HANDLER_NAMES = {400: "handler400", 403: "handler403", 404: "handler404", 500: "handler500"}


def django_status(exc: BaseException) -> int:
    """The status that Django, left alone, gives an exception."""
    if isinstance(exc, Http404):
        return 404
    if isinstance(exc, exceptions.PermissionDenied):
        return 403
    return 400 if isinstance(exc, BAD_REQUESTS) else 500


def has_django_page(failure: Failure) -> bool:
    """Whether Django would have responded with this status, or with the debug page."""
    exc, status = failure.exception, failure.problem.status
    if isinstance(exc, AppError):
        return status == 500 and settings.DEBUG
    return status == django_status(exc) or (settings.DEBUG and django_status(exc) in (400, 500))


def django_page(failure: Failure) -> HttpResponse:
    """The debug page or the project's handler, as Django picks them, but without its logging."""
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
    """As `resolve_error_handler` finds it, without the import that it runs each time."""
    module, name = get_resolver(get_urlconf()).urlconf_module, _HANDLER_NAMES[status]
    return get_callable(getattr(module, name, None) or getattr(urls, name))


def _is_djangos(handler: object) -> bool:
    return getattr(handler, "__module__", None) == "django.views.defaults"
