"""The entry point for django-ninja."""

from functools import partial

from django.http import Http404, HttpRequest, HttpResponse
from ninja import NinjaAPI
from ninja.errors import HttpError, ValidationError

from plinth_errors._guard import guarded
from plinth_errors._pipeline import handle_failure
from plinth_errors._request_state import state_of
from plinth_errors._respond.failure import Failure
from plinth_errors._respond.response import add_error_headers, dump
from plinth_errors._translate.body_paths import schema_names
from plinth_errors._translate.facts import Facts
from plinth_errors.contrib._ninja import internals, openapi
from plinth_errors.contrib._ninja.translate import (
    headers_for,
    names_in_schema,
    ninja_facts,
    without_values,
)
from plinth_errors.contrib._openapi.declarations import raises
from plinth_errors.errors import MethodNotAllowed, PublicError

__all__ = ["install", "raises"]

_HANDLED_IN_VIEW = (HttpError, ValidationError, Http404, PublicError)

schema_names.append(names_in_schema)


def install(api: NinjaAPI) -> None:
    """Give every failure of `api` a problem response, and list those in its OpenAPI document.

    Only ninja's default exception handlers are replaced, so your own still win.
    """
    if internals.mark_as_installed(api):
        handler = partial(_handle, api)
        internals.replace_default_handlers(api, handler)
        internals.watch_requests(api, on_wrong_method=_refuse_method)
        guarded(internals.keep_inputs, api)
        openapi.describe_errors(api, handler)


def _handle(api: NinjaAPI, request: HttpRequest, exc: Exception) -> HttpResponse:
    if isinstance(exc, HttpError) and not 400 <= exc.status_code <= 599:  # no failure
        return api.create_response(request, {"detail": str(exc)}, status=exc.status_code)
    exc = guarded(without_values, exc, request) or exc
    is_unknown = not isinstance(exc, _HANDLED_IN_VIEW)
    # As in stock ninja an unknown one leaves the view, so the transaction is rolled back and other
    # middleware sees it. Ours comes last, and responds.
    if not (is_unknown and state_of(request).has_middleware):
        facts = ninja_facts(exc, request)
        if response := handle_failure(facts, _respond, is_unknown=is_unknown):
            return response
    raise exc


def _refuse_method(request: HttpRequest) -> HttpResponse | None:
    return handle_failure(Facts(MethodNotAllowed(), request), _respond)


def _respond(failure: Failure) -> HttpResponse:
    """Write the body. It is never a page, since ninja gives a browser JSON too."""
    failure.problem.headers.update(guarded(headers_for, failure.error, failure.request) or {})
    wire = failure.wire
    response = HttpResponse(dump(wire.body), status=wire.status, content_type=wire.content_type)
    add_error_headers(failure, response)
    return response
