"""What a browser gets."""

import logging
from functools import cache
from pathlib import Path
from typing import Any

from django.http import HttpRequest
from django.template import Context, Engine, TemplateDoesNotExist, loader

from plinth_errors._respond.failure import Failure
from plinth_errors._settings import config

logger = logging.getLogger("plinth_errors")


def prefers_html(request: HttpRequest) -> bool:
    """Whether the `Accept` header names HTML, and ranks it first.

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
    options = config()
    if request.path_info.startswith(options.api_path_prefixes):
        return False
    return options.api_paths_only or prefers_html(request)


def page_text(failure: Failure) -> str:
    """Render the project's template for the status, else ours."""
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
    """Make an engine of our own, since an API project may have no `TEMPLATES` at all."""
    return Engine(dirs=[str(Path(__file__).parents[1] / "templates")])


def _quality(parameters: list[str]) -> float:
    try:
        return next((float(p[2:]) for p in parameters if p.startswith("q=")), 1.0)
    except ValueError:
        return 0.0
