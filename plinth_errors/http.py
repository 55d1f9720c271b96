"""Answers for plain Django code."""

from django.http import HttpRequest, HttpResponse

from plinth_errors._report import guarded, report
from plinth_errors._respond.failure import assess, error_for
from plinth_errors._respond.response import write_answer
from plinth_errors._respond.rollback import Rollback

__all__ = ["problem_response"]


def problem_response(request: HttpRequest, exc: BaseException) -> HttpResponse:
    """Report `exc` and return its answer, for code that must not raise, such as middleware."""
    request = getattr(request, "_request", request)  # DRF's request wraps Django's
    guarded(lambda: Rollback(provisional=False))
    failure = assess(request, exc, error_for(request, exc))
    response = write_answer(HttpResponse(), failure)
    report(failure)
    return response
