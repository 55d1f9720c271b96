"""The entry point for django-ninja."""

from functools import partial

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from ninja import NinjaAPI
from ninja.errors import HttpError, ValidationError

from plinth_errors._base.jsonable import dump
from plinth_errors._base.state import state_of
from plinth_errors._report import report_when_safe
from plinth_errors._respond import browser
from plinth_errors._respond.failure import assess, error_for
from plinth_errors._respond.response import finish
from plinth_errors._respond.rollback import Rollback
from plinth_errors.contrib._ninja import internals, openapi
from plinth_errors.contrib._ninja.columns import in_body_terms
from plinth_errors.contrib._ninja.translate import headers_for, in_our_terms, without_values
from plinth_errors.contrib._openapi.declarations import raises
from plinth_errors.errors import AppError, MethodNotAllowed, PublicError

__all__ = ["install", "raises"]

_HANDLED_IN_VIEW = (HttpError, ValidationError, Http404, PublicError)


def install(api: NinjaAPI) -> None:
    """Give every failure of `api` a problem response, and list those in its OpenAPI document.

    Only ninja's default exception handlers are replaced, so your own still win.
    """
    if internals.claim(api):
        handler = partial(_handle, api)
        internals.replace_default_handlers(api, handler)
        internals.watch_requests(api, on_request=_begin, on_wrong_method=_refuse_method)
        openapi.describe_errors(api, handler)


def _begin(request: HttpRequest) -> None:
    # Now, since a database may refuse at COMMIT, which none of ninja's handlers sees.
    state_of(request).input_namer = in_body_terms
    if type(request) is HttpRequest:  # from ninja's TestClient; the admin mail needs a host
        request.META = {"SERVER_NAME": "testserver", "SERVER_PORT": "80", **request.META}


def _handle(api: NinjaAPI, request: HttpRequest, exc: Exception) -> HttpResponse:
    if isinstance(exc, HttpError) and not 400 <= exc.status_code <= 599:  # no failure
        return api.create_response(request, {"detail": str(exc)}, status=exc.status_code)
    exc = without_values(exc, request)
    is_unknown = not isinstance(exc, _HANDLED_IN_VIEW)
    if is_unknown and state_of(request).has_middleware:
        # As in stock ninja it leaves the view, so the transaction is rolled back and other
        # middleware sees it. Ours comes last, and responds.
        raise exc
    ours = in_our_terms(exc, request)
    error = error_for(request, ours)
    if is_unknown and _is_left_to_django(error, request):
        raise exc
    # `HttpError(503, ...)` is raised on purpose, and must not be reported as a crash.
    return _respond(request, ours if error.status >= 500 else exc, error, at_once=is_unknown)


def _is_left_to_django(error: AppError, request: HttpRequest) -> bool:
    """A browser's crash gets the debug page or 500.html."""
    return (error.status >= 500 and browser.prefers_html(request)) or (
        error.status == 500 and settings.DEBUG_PROPAGATE_EXCEPTIONS
    )


def _refuse_method(request: HttpRequest) -> HttpResponse:
    error = MethodNotAllowed()
    return _respond(request, error, error)


def _respond(
    request: HttpRequest, exc: Exception, error: AppError, *, at_once: bool = False
) -> HttpResponse:
    """Unlike `problem_response`, never a page: ninja gives a browser JSON too."""
    rollback = Rollback(provisional=False, at_once=at_once)
    failure = assess(request, exc, error)
    failure.problem.headers.update(headers_for(failure.error, request))
    wire = failure.wire
    response = HttpResponse(dump(wire.body), status=wire.status, content_type=wire.content_type)
    finish(response, failure)
    report_when_safe(failure, response, in_transaction=rollback.in_transaction)
    return response
