"""The response to an exception that has left its view."""

from typing import Any

from django.http import HttpResponse

from plinth_errors._base.error_classes import error_for_status
from plinth_errors._base.state import RequestState, state_of
from plinth_errors._respond import browser
from plinth_errors._respond.django_views import django_page, has_django_page, has_project_handler
from plinth_errors._respond.drf_response import drf_response, finalized
from plinth_errors._respond.failure import Failure, assess
from plinth_errors._respond.response import adopt, keep_body, write_failure
from plinth_errors.errors import AppError

_MEANINGFUL_HEADERS = ("Allow", "WWW-Authenticate", "Retry-After")


def respond(failure: Failure, drf_view: Any) -> tuple[HttpResponse, Failure | None]:
    """Also returns the failure to report: none if the project's handler has done that."""
    request, status = failure.request, failure.problem.status
    # A DRF view has its own idea of a page, except for a crash.
    is_drfs = drf_view is not None and not (status >= 500 and browser.prefers_html(request))
    shows_page = not is_drfs and browser.wants_page(request) and has_django_page(failure)
    if shows_page or has_project_handler(failure):
        theirs = django_page(failure)
        if theirs is state_of(request).response:  # it called problem_response
            return theirs, None
        chosen = theirs.status_code
        if chosen != status and chosen // 100 == status // 100:  # a rate limiter's 429, say
            error = error_like(theirs, chosen)
            failure = assess(request, failure.exception, error, left_view=True)
        if shows_page or _is_meant_for_api_clients(theirs, failure):
            return keep_body(theirs, failure), failure
    if is_drfs:
        response, failure = drf_response(failure, drf_view.request, drf_view)
        final = finalized(response, drf_view)
        adopt(final, failure)
        return final, failure
    return write_failure(HttpResponse(), failure), failure


def as_raised(exception: Exception, state: RequestState) -> Any:
    """On its way out of a thread, asyncio swaps a `TimeoutError` for a copy with no traceback."""
    original = state.last_exception
    is_copy = type(exception) is type(original) is TimeoutError and exception.args == original.args
    return original if is_copy else exception


def error_like(response: HttpResponse, status: int) -> AppError:
    """The standard error for a page that Django or the project has built."""
    headers = {name: response[name] for name in _MEANINGFUL_HEADERS if name in response}
    return error_for_status(status, headers=headers, retry_after=headers.get("Retry-After"))


def is_text(response: Any) -> bool:
    is_page = response.get("Content-Type", "").startswith(("text/html", "text/plain"))
    return is_page and not response.streaming


def _is_meant_for_api_clients(response: HttpResponse, failure: Failure) -> bool:
    """A redirect to the login, or JSON that clients of stock DRF have come to expect."""
    if 300 <= response.status_code < 400:
        return failure.problem.status < 500
    return not is_text(response) and failure.wire.is_drf_format
