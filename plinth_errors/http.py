"""Answers for plain Django code."""

from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_vary_headers

from plinth_errors import internals, pages
from plinth_errors.failure import Failure, assess, error_for
from plinth_errors.jsonable import dump
from plinth_errors.reporting import guarded, report
from plinth_errors.transactions import Rollback

__all__ = ["problem_response"]


def problem_response(request: HttpRequest, exc: BaseException) -> HttpResponse:
    """Report `exc` and return its answer, for code that must not raise, such as middleware."""
    request = getattr(request, "_request", request)  # DRF's request wraps Django's
    guarded(lambda: Rollback(provisional=False))
    failure = assess(request, exc, error_for(request, exc))
    response = write_answer(HttpResponse(), failure)
    report(failure)
    return response


def write_answer(response: HttpResponse, failure: Failure) -> HttpResponse:
    """Changes `response` itself, so that its cookies and CORS headers survive."""
    if pages.wants_page(failure.request):
        response.status_code = failure.problem.status
        response["Content-Type"] = "text/html; charset=utf-8"
        response.content = pages.page_text(failure).encode(errors="replace")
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
    internals.mark_logged(response)
    vars(response)["_plinth_answer"] = True
    return response


def is_finished(response: object) -> bool:
    return "_plinth_answer" in vars(response)
