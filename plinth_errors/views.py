"""The pages that a problem's `type` can point at."""

import json
import re
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe
from django.views.decorators.http import require_safe

from plinth_errors._respond.browser import render_own
from plinth_errors._respond.catalog import build_catalog
from plinth_errors.errors import NotFound

_CODE_SPAN = re.compile(r"(``?)([^`]+)\1")


@login_not_required
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    """List every code, with what it means."""
    entries = [_for_page(entry) for entry in build_catalog()]
    return HttpResponse(render_own("catalog.html", {"entries": entries}))


@login_not_required
@require_safe
def detail(request: HttpRequest, code: str) -> HttpResponse:
    """Show one code: what to do about it, an example, and its reasons."""
    entry = next((entry for entry in build_catalog() if entry["code"] == code), None)
    if entry is None:
        raise NotFound("there is no such error code")
    context = {
        "entry": _for_page(entry),
        "reasons": [_for_page(reason) for reason in entry["reasons"]],
        "example": json.dumps(entry["example"], indent=2, ensure_ascii=False),
        # Relative, so that it holds behind a proxy that adds a prefix.
        "index": "../" if request.path.endswith("/") else "./",
    }
    return HttpResponse(render_own("code.html", context))


def _for_page(item: dict[str, Any]) -> dict[str, Any]:
    sentence = item["detail"][:1].upper() + item["detail"][1:]
    if sentence[-1:].isalnum():
        sentence += "."
    meaning = _paragraphs(item["meaning"] or sentence)
    return {**item, "meaning": meaning, "advice": _paragraphs(item["advice"])}


def _paragraphs(text: str) -> list[SafeString]:
    """Escape a docstring's paragraphs, and then mark up its code spans."""
    escaped = [escape(paragraph) for paragraph in text.split("\n\n") if paragraph]
    return [mark_safe(_CODE_SPAN.sub(r"<code>\2</code>", html)) for html in escaped]
