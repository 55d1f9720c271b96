"""Writes a failure into a Django response."""

import json

from django.http import HttpResponse, HttpResponseBase
from django.utils.cache import patch_vary_headers
from rest_framework.utils.encoders import JSONEncoder

from plinth_errors._respond import browser
from plinth_errors._respond.failure import Failure

# DRF's, since a handler that wraps ours may add anything that DRF can send.
_encoder: json.JSONEncoder = JSONEncoder(
    ensure_ascii=False, allow_nan=False, separators=(",", ":"), check_circular=False
)


def dump(body: object) -> bytes:
    # A lone surrogate has no UTF-8 form, and its backslash form is a JSON escape.
    return _encoder.encode(body).encode(errors="backslashreplace")


def write_failure(failure: Failure, response: HttpResponse | None = None) -> HttpResponse:
    """Write the body or a page. Given a response, its cookies and CORS headers survive."""
    response = HttpResponse() if response is None else response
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
    return keep_body(failure, response)


def keep_body(failure: Failure, response: HttpResponse) -> HttpResponse:
    """Finish a response whose body Django or the project has chosen."""
    patch_vary_headers(response, ["Accept"])
    add_error_headers(failure, response)
    return response


def add_error_headers(failure: Failure, response: HttpResponseBase) -> None:
    """Add the headers that every error response has, and mark it as handled."""
    for name, value in failure.problem.headers.items():
        response.headers[name] = value
    failure.mark_as_handled(response)
