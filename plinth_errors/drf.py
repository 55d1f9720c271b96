"""The entry point for DRF views."""

from collections.abc import Callable, Mapping
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import Http404
from rest_framework import views
from rest_framework.exceptions import APIException
from rest_framework.renderers import BaseRenderer, JSONRenderer
from rest_framework.response import Response

from plinth_errors._base.internals.requests import loaded_data
from plinth_errors._base.jsonable import dump
from plinth_errors._base.settings import config
from plinth_errors._describe.scrub.request_values import note_parsed_body
from plinth_errors._report import guarded, report
from plinth_errors._respond import browser
from plinth_errors._respond.failure import Failure, assess, error_for
from plinth_errors._respond.formats import JSON, PROBLEM_JSON, Wire
from plinth_errors._respond.response import finish
from plinth_errors._respond.rollback import Rollback
from plinth_errors.errors import AppError

__all__ = ["exception_handler"]

_KNOWN_TO_DRF = (APIException, Http404, PermissionDenied)


class _Renderer(BaseRenderer):
    """Not the project's renderer: that may wrap the body, rename its members, or write a PDF."""

    charset = None
    format = "json"

    def __init__(self, media_type: str) -> None:
        self.media_type = media_type

    def render(self, data: Any, *args: Any, **kwargs: Any) -> bytes:
        return dump(data)


_RENDERERS = {media_type: _Renderer(media_type) for media_type in (PROBLEM_JSON, JSON)}


class _Response(Response):
    """Django renders it once the view has returned and its transaction has ended."""

    charset = "utf-8"  # whatever DEFAULT_CHARSET is

    def after_view(self, callback: Callable[[], object]) -> None:
        vars(self).setdefault("_after_view", []).append(callback)

    def render(self) -> Any:
        for callback in vars(self).pop("_after_view", ()):
            guarded(callback)
        return super().render()


def exception_handler(exc: Exception, context: Mapping[str, Any]) -> Response | None:
    """For `REST_FRAMEWORK["EXCEPTION_HANDLER"]`."""
    drf_request = context["request"]
    request = getattr(drf_request, "_request", drf_request)
    if isinstance(exc, APIException) and exc.status_code < 400:  # a redirect, say: no failure
        return views.exception_handler(exc, dict(context))
    note_parsed_body(request, loaded_data(drf_request))
    error = error_for(request, exc, in_drf_view=True)
    is_browser = browser.prefers_html(request)
    if error.status >= 500 and _is_left_to_django(exc, error, is_browser):
        return None

    rollback = Rollback(provisional=True)
    failure = assess(request, exc, error)
    if failure.problem.status == 401:
        guarded(_add_challenge, failure, context)
    negotiated = getattr(drf_request, "accepted_renderer", None)
    keeps_renderer = is_browser and getattr(negotiated, "media_type", None) == "text/html"
    if config().format_for(request.path_info) == "drf":
        failure = _as_stock_drf(failure)
        keeps_renderer = keeps_renderer or isinstance(negotiated, JSONRenderer)
    if not keeps_renderer:
        # DRF copies these onto the response, over anything that we set there.
        drf_request.accepted_renderer = _RENDERERS[failure.wire.content_type]
        drf_request.accepted_media_type = failure.wire.content_type

    response = _Response(failure.wire.body, status=failure.wire.status)
    finish(response, failure)
    if rollback.in_transaction:
        response.after_view(rollback.settle)
    report(failure, defer=response.after_view if rollback.in_transaction else guarded)
    return response


def _is_left_to_django(exc: Exception, error: AppError, is_browser: bool) -> bool:
    """A browser's crash gets the debug page or 500.html, as it always did."""
    if isinstance(exc, APIException):
        return False
    return is_browser or (settings.DEBUG_PROPAGATE_EXCEPTIONS and error.status == 500)


def _add_challenge(failure: Failure, context: Mapping[str, Any]) -> None:
    """DRF supplies a challenge for its own two exceptions only."""
    if not any(str(name).lower() == "www-authenticate" for name in failure.error.headers):
        view = context.get("view")
        if view and (challenge := view.get_authenticate_header(context["request"])):
            failure.problem.headers["WWW-Authenticate"] = challenge


def _as_stock_drf(failure: Failure) -> Failure:
    exc = failure.exception
    if isinstance(exc, AppError) or not isinstance(exc, _KNOWN_TO_DRF):
        return failure
    with Rollback.unchanged():  # the stock handler marks a TestCase's transaction too
        stock = views.exception_handler(exc, {})
    if stock is None:
        return failure
    if stock.status_code != 401:
        failure.problem.headers.pop("WWW-Authenticate", None)
    return failure._replace(wire=Wire(stock.status_code, stock.data, JSON))
