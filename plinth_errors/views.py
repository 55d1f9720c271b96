"""The pages that a problem's `type` can point at."""

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from plinth_errors._respond.browser import render_own
from plinth_errors._respond.catalog import build_catalog
from plinth_errors.errors import NotFound


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    return HttpResponse(render_own("catalog.html", {"entries": build_catalog()}))


@require_safe
def detail(request: HttpRequest, code: str) -> HttpResponse:
    for entry in build_catalog():
        if entry["code"] == code:
            return HttpResponse(render_own("code.html", {"entry": entry}))
    raise NotFound("there is no such error code")
