"""Writes a failure into a Django response."""

from django.http import HttpResponse
from django.utils.cache import patch_vary_headers

from plinth_errors._base.internals.responses import mark_logged
from plinth_errors._base.jsonable import dump
from plinth_errors._respond import browser
from plinth_errors._respond.failure import Failure


def write_answer(response: HttpResponse, failure: Failure) -> HttpResponse:
    """Changes `response` itself, so that its cookies and CORS headers survive."""
    if browser.wants_page(failure.request):
        response.status_code = failure.problem.status
        response["Content-Type"] = "text/html; charset=utf-8"
        response.content = browser.page_text(failure).encode(errors="replace")
    else:
        response.status_code = failure.wire.status
        response["Content-Type"] = failure.wire.content_type
        response.content = dump(failure.wire.body)
    for stale in ("Content-Encoding", "ETag"):
        del response[stale]
    if "Content-Length" in response:
        response["Content-Length"] = len(response.content)
    patch_vary_headers(response, ["Accept"])
    return finish(response, failure)


def finish(response: HttpResponse, failure: Failure) -> HttpResponse:
    """Add the headers that every answer has, and mark it as dealt with."""
    for name, value in failure.problem.headers.items():
        response.headers[name] = value
    mark_logged(response)
    vars(response)["_plinth_answer"] = True
    return response


def is_finished(response: object) -> bool:
    return "_plinth_answer" in vars(response)
