"""Error responses for plain Django code."""

from django.http import HttpRequest, HttpResponse

from plinth_errors._base.state import state_of
from plinth_errors._report import report_when_safe
from plinth_errors._respond.failure import assess, error_for
from plinth_errors._respond.response import write_failure
from plinth_errors._respond.rollback import Rollback

__all__ = ["problem_response"]


def problem_response(request: HttpRequest, exc: BaseException) -> HttpResponse:
    """Report `exc` and return its response, for code that must not raise, such as middleware."""
    if hasattr(request, "_request"):  # DRF's request wraps Django's
        state_of(request._request).drf_request = request
        request = request._request
    rollback = Rollback(provisional=False)
    failure = assess(request, exc, error_for(request, exc))
    response = write_failure(HttpResponse(), failure)
    report_when_safe(failure, response, in_transaction=rollback.in_transaction)
    return response
