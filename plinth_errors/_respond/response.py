"""Writes a failure into a Django response."""

from django.http import HttpResponse, HttpResponseBase
from django.utils.cache import patch_vary_headers

from plinth_errors._base.internals.responses import mark_logged, set_headers
from plinth_errors._base.jsonable import dump
from plinth_errors._respond import browser
from plinth_errors._respond.failure import Failure


def write_failure(response: HttpResponse, failure: Failure) -> HttpResponse:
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
    return keep_body(response, failure)


def keep_body(response: HttpResponse, failure: Failure) -> HttpResponse:
    """For a body that Django or the project has chosen."""
    patch_vary_headers(response, ["Accept"])
    finish(response, failure)
    return response


def finish(response: HttpResponseBase, failure: Failure) -> None:
    """Add the headers that every error response has."""
    set_headers(response, failure.problem.headers)
    adopt(response, failure)


def adopt(response: HttpResponseBase, failure: Failure) -> None:
    """From here on, neither Django nor the middleware treats it as a new failure."""
    mark_logged(response)
    failure.state.response, failure.state.status = response, failure.problem.status
