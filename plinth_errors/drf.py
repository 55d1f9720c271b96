"""The entry point for DRF views."""

import sys
from collections.abc import Mapping
from functools import partial
from typing import Any

from django.http import HttpRequest
from rest_framework import views
from rest_framework.exceptions import APIException
from rest_framework.response import Response

from plinth_errors._internals.http import django_request
from plinth_errors._internals.tracebacks import is_drfs_own_call
from plinth_errors._pipeline import handle_failure
from plinth_errors._request_state import current_request, state_of
from plinth_errors._respond.drf_response import KNOWN_TO_DRF, drf_response
from plinth_errors._translate.facts import Facts

__all__ = ["exception_handler"]


def exception_handler(exc: Exception, context: Mapping[str, Any]) -> Response | None:
    """Respond to a DRF view's exception. A handler of your own may call this one.

    None means that the exception goes on to Django, as with DRF's own handler.
    """
    context = context or {}
    if isinstance(exc, APIException) and exc.status_code < 400:  # a redirect, say: no failure
        return views.exception_handler(exc, dict(context))
    drf_request, view = context.get("request"), context.get("view")
    request = django_request(drf_request) or current_request.get() or HttpRequest()
    state = state_of(request)
    state.drf_request = drf_request or state.drf_request
    is_unknown = not isinstance(exc, KNOWN_TO_DRF)
    if is_unknown and state.has_middleware and is_drfs_own_call(sys._getframe(1)):
        # As in stock DRF it leaves the view, so the transaction is rolled back and other
        # middleware sees it. Ours comes last, and then responds for this view.
        state.passed_on = exc
        return None
    facts, respond = Facts(exc, request, in_drf_view=True), partial(drf_response, drf_request, view)
    return handle_failure(facts, respond, is_unknown=is_unknown)
