"""The entry point for DRF views."""

import sys
from collections.abc import Mapping
from functools import partial
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from rest_framework import views
from rest_framework.exceptions import APIException
from rest_framework.response import Response

from plinth_errors._base.internals.responses import after_view
from plinth_errors._base.internals.tracebacks import is_drfs_own_call
from plinth_errors._base.state import current_request, state_of
from plinth_errors._report import report_when_safe, run_after_view
from plinth_errors._respond import browser
from plinth_errors._respond.drf_response import KNOWN_TO_DRF, drf_response
from plinth_errors._respond.failure import Failure, assess, error_for
from plinth_errors._respond.response import adopt
from plinth_errors._respond.rollback import Rollback
from plinth_errors.errors import AppError

__all__ = ["exception_handler"]


def exception_handler(exc: Exception, context: Mapping[str, Any]) -> Response | None:
    """For `REST_FRAMEWORK["EXCEPTION_HANDLER"]`. A handler of your own may call it.

    None means that the exception goes on to Django, as with DRF's own handler.
    """
    context = context or {}
    if isinstance(exc, APIException) and exc.status_code < 400:  # a redirect, say: no failure
        return views.exception_handler(exc, dict(context))
    drf_request, view = context.get("request"), context.get("view")
    request = (
        getattr(drf_request, "_request", drf_request) or current_request.get() or HttpRequest()
    )
    state = state_of(request)
    state.drf_request = drf_request or state.drf_request
    is_unknown = not isinstance(exc, KNOWN_TO_DRF)
    if is_unknown and state.has_middleware and is_drfs_own_call(sys._getframe(1)):
        # As in stock DRF it leaves the view, so the transaction is rolled back and other
        # middleware sees it. Ours comes last, and then responds for this view.
        state.drf_view, state.last_exception = view, exc
        return None
    error = error_for(request, exc, in_drf_view=True)
    if error.status >= 500 and _is_left_to_django(exc, error, request):
        return None

    rollback = Rollback(provisional=True, at_once=is_unknown)
    response, failure = drf_response(assess(request, exc, error), drf_request, view)
    if rollback.in_transaction:
        state.after_view += (rollback.settle,)
    report_when_safe(failure, response, in_transaction=rollback.in_transaction)
    if view is not None and (state.after_view or not state.has_middleware):
        _follow_replacement(view, response, failure)
    return response


def _is_left_to_django(exc: Exception, error: AppError, request: HttpRequest) -> bool:
    """A browser's crash gets the debug page or 500.html, as it always did."""
    if isinstance(exc, APIException):
        return False
    return browser.prefers_html(request) or (
        settings.DEBUG_PROPAGATE_EXCEPTIONS and error.status == 500
    )


def _follow_replacement(view: Any, ours: Response, failure: Failure) -> None:
    """A handler that wraps this one may build a new response, which only the view gets to see."""

    def finalize_response(*args: Any, **kwargs: Any) -> Any:
        del view.finalize_response
        final = view.finalize_response(*args, **kwargs)
        if final is not ours:
            adopt(final, failure)
            after_view(final, partial(run_after_view, failure.request))
        return final

    view.finalize_response = finalize_response
