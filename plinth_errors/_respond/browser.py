"""What a browser gets."""

import logging
from functools import cache
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core import exceptions
from django.http import Http404, HttpRequest, HttpResponse
from django.http.multipartparser import MultiPartParserError
from django.template import Context, Engine, TemplateDoesNotExist, loader
from django.urls import get_resolver, get_urlconf
from django.views import debug

from plinth_errors._base.settings import config
from plinth_errors._respond.failure import Failure
from plinth_errors.errors import AppError

logger = logging.getLogger("plinth_errors")

_BAD_REQUESTS = (exceptions.BadRequest, exceptions.SuspiciousOperation, MultiPartParserError)


def prefers_html(request: HttpRequest) -> bool:
    """Only where HTML is named and wins.

    Django's own negotiation raises on some headers, and overlooks a JSON type with a charset.
    """
    accept = request.META.get("HTTP_ACCEPT", "").lower()
    if "text/html" not in accept:
        return False
    best, is_html = (0.0, True), False
    for offer in accept.split(","):
        media_type, *parameters = map(str.strip, offer.split(";"))
        if media_type in ("text/html", "*/*", "application/*") or media_type.endswith("json"):
            rank = _quality(parameters), "*" not in media_type
            if rank > best:
                best, is_html = rank, media_type == "text/html"
    return is_html


def wants_page(request: HttpRequest) -> bool:
    return prefers_html(request) and not request.path_info.startswith(config().api_path_prefixes)


def has_django_page(failure: Failure) -> bool:
    """Whether Django, left alone, would have answered with this status, or the debug page."""
    exc, status = failure.exception, failure.problem.status
    if isinstance(exc, AppError):
        return status == 500 and settings.DEBUG
    if isinstance(exc, Http404):
        return status == 404
    if isinstance(exc, exceptions.PermissionDenied):
        return status == 403
    return settings.DEBUG or status == (400 if isinstance(exc, _BAD_REQUESTS) else 500)


def django_page(failure: Failure) -> HttpResponse:
    """The debug page or the project's handler, as Django picks them, but without its logging."""
    request, exc, status = failure.request, failure.exception, failure.problem.status
    try:
        if settings.DEBUG and isinstance(exc, Http404):
            return debug.technical_404_response(request, exc)
        if settings.DEBUG and status != 403:
            return debug.technical_500_response(request, type(exc), exc, exc.__traceback__, status)
        handler: Any = get_resolver(get_urlconf()).resolve_error_handler(status)
        response: Any = handler(request) if status == 500 else handler(request, exception=exc)
        return response.render() if hasattr(response, "render") else response  # type: ignore[no-any-return]
    except Exception:
        logger.exception("The project's handler for status %s failed", status)
        return HttpResponse(page_text(failure), status=status)


def page_text(failure: Failure) -> str:
    """The project's template for the status, else ours."""
    request, problem = failure.request, failure.problem
    context = {"problem": problem, "exception": problem.detail, "request_path": request.path}
    try:
        # As in Django, a 5xx page gets no request: context processors may need what is broken.
        given = request if problem.status < 500 else None
        return loader.render_to_string(f"{problem.status}.html", context, given)
    except TemplateDoesNotExist:
        pass
    except Exception:
        logger.exception("The project's template for status %s failed", problem.status)
    return render_own("error.html", context)


def render_own(name: str, context: dict[str, Any]) -> str:
    return _engine().get_template(f"plinth_errors/{name}").render(Context(context))


@cache
def _engine() -> Engine:
    """Our own, since an API project may have no `TEMPLATES` at all."""
    return Engine(dirs=[str(Path(__file__).parents[1] / "templates")])


def _quality(parameters: list[str]) -> float:
    try:
        return next((float(p[2:]) for p in parameters if p.startswith("q=")), 1.0)
    except ValueError:
        return 0.0
