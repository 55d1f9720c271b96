"""A failure as DRF's `Response`, with the renderer that suits it."""

from dataclasses import replace
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404
from rest_framework import views
from rest_framework.exceptions import APIException
from rest_framework.renderers import BaseRenderer
from rest_framework.response import Response
from rest_framework.utils.serializer_helpers import ReturnDict

from plinth_errors._base.internals.responses import set_headers
from plinth_errors._base.jsonable import dump
from plinth_errors._base.safely import guarded
from plinth_errors._respond import browser
from plinth_errors._respond.failure import Failure
from plinth_errors._respond.formats import JSON, PROBLEM_JSON
from plinth_errors._respond.response import finish
from plinth_errors._respond.rollback import Rollback
from plinth_errors.errors import AppError

KNOWN_TO_DRF = (APIException, Http404, PermissionDenied)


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
    charset = "utf-8"  # whatever DEFAULT_CHARSET is

    @property
    def rendered_content(self) -> Any:
        renderer = getattr(self, "accepted_renderer", None)
        if type(renderer) is not _Renderer or self.content_type:
            return super().rendered_content
        # The same result as DRF's, in a third of the steps.
        set_headers(self, {"Content-Type": renderer.media_type})
        return dump(self.data)


class _UnexpectedResponse(_Response):
    """For a failure that stock DRF never shows to the project's renderer, which may not cope."""

    @property
    def rendered_content(self) -> Any:
        try:
            return super().rendered_content
        except Exception:
            self["Content-Type"] = JSON
            return dump(self.data)


def drf_response(failure: Failure, drf_request: Any, view: Any) -> tuple[Response, Failure]:
    """Also returns the failure with the status that was sent, which a format may change."""
    request, exc = failure.request, failure.exception
    if failure.problem.status == 401 and view is not None:
        guarded(_add_challenge, failure, drf_request, view)
    negotiated = getattr(drf_request, "accepted_renderer", None)
    is_page = getattr(negotiated, "media_type", None) == "text/html" and browser.prefers_html(
        request
    )
    is_browsable = is_page and getattr(negotiated, "format", None) == "api"
    is_drf_format = failure.wire.is_drf_format
    # AdminRenderer and a project's templates go by DRF's own statuses and bodies.
    if is_drf_format or (is_page and not is_browsable):
        failure = _as_stock_drf(failure)
    body = failure.wire.body
    if is_drf_format or is_page:
        # The browsable API finds the form's messages and values on the data.
        serializer = getattr(getattr(exc, "detail", None), "serializer", None)
        if serializer is not None and type(body) is dict:
            body = ReturnDict(body, serializer=serializer)
        kind = Response if isinstance(exc, KNOWN_TO_DRF) else _UnexpectedResponse
    else:
        kind = _Response
        if drf_request is not None:
            # DRF copies these onto the response, over anything that we set there.
            drf_request.accepted_renderer = _RENDERERS[failure.wire.content_type]
            drf_request.accepted_media_type = failure.wire.content_type
    response = kind(body, status=failure.wire.status)
    finish(response, failure)
    if "Allow" in failure.problem.headers:  # DRF would overwrite it
        getattr(view, "headers", {}).pop("Allow", None)
    return response, failure


def finalized(response: Response, view: Any) -> Any:
    """What `dispatch` does after the handler, for an exception that has left the view."""
    response.exception = True
    try:
        final = view.finalize_response(view.request, response, *view.args, **view.kwargs)
    except Exception:  # an override that never expected a crash
        final = views.APIView.finalize_response(view, view.request, response)
    return final.render() if hasattr(final, "render") else final


def _add_challenge(failure: Failure, drf_request: Any, view: Any) -> None:
    """DRF supplies a challenge for its own two exceptions only."""
    has_own = any(str(name).lower() == "www-authenticate" for name in failure.error.headers)
    if not has_own and (challenge := view.get_authenticate_header(drf_request)):
        failure.problem.headers["WWW-Authenticate"] = challenge


def _as_stock_drf(failure: Failure) -> Failure:
    exc = failure.exception
    if isinstance(exc, AppError) or not isinstance(exc, KNOWN_TO_DRF):
        return failure
    with Rollback.unchanged():  # the stock handler marks a TestCase's transaction too
        stock = views.exception_handler(exc, {})
    if stock is None:
        return failure
    if stock.status_code != 401 and "WWW-Authenticate" not in stock:
        failure.problem.headers.pop("WWW-Authenticate", None)
    wire = replace(failure.wire, status=stock.status_code, body=stock.data, content_type=JSON)
    return replace(failure, wire=wire)
