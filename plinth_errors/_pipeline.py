"""The one way of a failure: translate, roll back, respond, report.

An entry point says only how its framework hands over the exception and takes the response.
"""

from collections.abc import Callable
from typing import TypeVar

from django.conf import settings
from django.http import HttpResponseBase

from plinth_errors._report import report_when_safe
from plinth_errors._respond import browser
from plinth_errors._respond.failure import Failure
from plinth_errors._respond.rollback import Rollback
from plinth_errors._translate import translate
from plinth_errors._translate.facts import Facts

R = TypeVar("R", bound=HttpResponseBase)


def handle_failure(
    facts: Facts,
    respond: Callable[[Failure], R],
    *,
    is_unknown: bool = False,
    left_view: bool = False,
) -> R | None:
    """Run every step and return the response, or None to leave the exception to Django.

    `is_unknown` says that the framework, left alone, would let the exception leave the view, and
    `left_view` that it has. With neither, there is always a response.
    """
    verdict = translate(facts)
    status = verdict.error.status
    if status == 500 and (is_unknown or left_view) and settings.DEBUG_PROPAGATE_EXCEPTIONS:
        return None
    if status >= 500 and is_unknown and browser.prefers_html(facts.request):
        return None  # a browser gets the debug page or 500.html, as it always did
    rollback = Rollback()
    if not left_view:  # else the view's transaction has ended
        rollback.mark(provisional=facts.in_drf_view, at_once=is_unknown)
    failure = Failure(facts, verdict, left_view)
    response = respond(failure)
    if failure.state.failure is failure:  # else the project's handler has reported it
        if rollback.in_transaction:
            failure.state.after_view += (rollback.settle,)
        report_when_safe(failure, response, in_transaction=rollback.in_transaction)
    return response
