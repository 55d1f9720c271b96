"""Error responses for plain Django code."""

from typing import cast

from django.http import HttpRequest, HttpResponse

from plinth_errors._internals.http import django_request
from plinth_errors._pipeline import handle_failure
from plinth_errors._request_state import state_of
from plinth_errors._respond.response import write_failure
from plinth_errors._translate.facts import Facts

__all__ = ["problem_response"]


def problem_response(request: HttpRequest, exc: BaseException) -> HttpResponse:
    """Report `exc` and return its response, for code that must not raise, such as middleware."""
    if (plain := django_request(request)) is not request:
        state_of(plain).drf_request = request
    return cast(HttpResponse, handle_failure(Facts(exc, plain), write_failure))
