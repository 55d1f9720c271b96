"""A failure as DRF's `Response`, with the renderer that suits it."""

from functools import partial
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from rest_framework import views
from rest_framework.exceptions import APIException
from rest_framework.renderers import BaseRenderer
from rest_framework.response import Response
from rest_framework.utils.serializer_helpers import ReturnDict

from plinth_errors._guard import guarded
from plinth_errors._internals.http import call_after_view
from plinth_errors._respond import browser
from plinth_errors._respond.failure import Failure
from plinth_errors._respond.formats import JSON, PROBLEM_JSON, Wire
from plinth_errors._respond.response import add_error_headers, dump
from plinth_errors._respond.rollback import rollback_marks_kept
from plinth_errors.errors import AppError

KNOWN_TO_DRF = (APIException, Http404, PermissionDenied)


class _Renderer(BaseRenderer):
    """Ours, since the project's may wrap the body, rename its members, or write a PDF."""

    charset = None
    format = "json"

    def __init__(self, media_type: str) -> None:
        self.media_type = media_type

    def render(
        self, data: Any, accepted_media_type: Any = None, renderer_context: Any = None
    ) -> bytes:
        return dump(data)


_RENDERERS = {media_type: _Renderer(media_type) for media_type in (PROBLEM_JSON, JSON)}


class _Response(Response):
    charset = "utf-8"  # whatever DEFAULT_CHARSET is


class _UnexpectedResponse(_Response):
    """For a failure that stock DRF never shows to the project's renderer, which may not cope."""

    @property
    def rendered_content(self) -> Any:
        try:
            return super().rendered_content
        except Exception:
            self["Content-Type"] = JSON
            return dump(self.data)


def drf_response(drf_request: Any, view: Any, failure: Failure) -> Response:
    """Build the response that the exception handler returns."""
    response, renderer = _build(drf_request, view, failure)
    if view is None:
        _prepare_view(view, drf_request, failure, renderer)
    else:
        view.finalize_response = partial(_finalize_response, view, failure, renderer)
    return response


def finished_drf_response(drf_request: Any, view: Any, failure: Failure) -> HttpResponse:
    """Respond for a DRF view that the exception has left, and finish as `dispatch` would."""
    response, renderer = _build(drf_request, view, failure)
    response.exception = True
    _prepare_view(view, drf_request, failure, renderer)
    final: HttpResponse
    try:
        final = view.finalize_response(drf_request, response, *view.args, **view.kwargs)
    except Exception:  # an override that never expected a crash
        final = views.APIView.finalize_response(view, drf_request, response)
    if final is not response:
        failure.mark_as_handled(final)
    return final.render() if hasattr(final, "render") else final


def _build(drf_request: Any, view: Any, failure: Failure) -> tuple[Response, _Renderer | None]:
    """Return the response, and our renderer unless the one that DRF chose is to be used."""
    if failure.problem.status == 401 and view is not None:
        guarded(_add_challenge, failure, drf_request, view)
    wire, negotiated = failure.wire, getattr(drf_request, "accepted_renderer", None)
    is_html = getattr(negotiated, "media_type", None) == "text/html"
    if wire.is_drf_format or (is_html and browser.prefers_html(failure.request)):
        response, renderer = _for_projects_renderer(failure, negotiated), None
    else:
        response, renderer = _Response(wire.body, wire.status), _RENDERERS[wire.content_type]
    add_error_headers(failure, response)
    return response, renderer


def _for_projects_renderer(failure: Failure, negotiated: Any) -> Response:
    # AdminRenderer and a project's templates go by DRF's own statuses and bodies.
    if failure.wire.is_drf_format or getattr(negotiated, "format", None) != "api":
        _use_stock_body(failure)
    exc, body = failure.exception, failure.wire.body
    # The browsable API finds the form's messages and values on the data.
    serializer = getattr(getattr(exc, "detail", None), "serializer", None)
    if serializer is not None and type(body) is dict:
        body = ReturnDict(body, serializer=serializer)
    kind = Response if isinstance(exc, KNOWN_TO_DRF) else _UnexpectedResponse
    return kind(body, failure.wire.status)


def _finalize_response(
    view: Any,
    failure: Failure,
    renderer: Any,
    request: Any,
    response: Any,
    /,
    *args: Any,
    **kw: Any,
) -> Any:
    """Stand in for the view's method once, to see what became of the handler's response.

    A handler that wraps ours may have built another. The view may have dropped it for its own.
    """
    del view.finalize_response
    ours = failure.response
    if response is ours or getattr(response, "exception", False):
        _prepare_view(view, request, failure, renderer)
    final = view.finalize_response(request, response, *args, **kw)
    if final is not ours:
        failure.mark_as_handled(final)
        guarded(call_after_view, final, failure.state.run_after_view)
    return final


def _prepare_view(
    view: Any, drf_request: Any, failure: Failure, renderer: _Renderer | None
) -> None:
    """Set what `finalize_response` copies onto the response: the renderer and the headers."""
    if "Allow" in failure.problem.headers:  # DRF would overwrite it
        getattr(view, "headers", {}).pop("Allow", None)
    if drf_request is not None and renderer is not None:
        drf_request.accepted_renderer = renderer
        drf_request.accepted_media_type = renderer.media_type


def _add_challenge(failure: Failure, drf_request: Any, view: Any) -> None:
    """Ask the view for a challenge, which DRF does for its own two exceptions only."""
    has_own = any(str(name).lower() == "www-authenticate" for name in failure.error.headers)
    if not has_own and (challenge := view.get_authenticate_header(drf_request)):
        failure.problem.headers["WWW-Authenticate"] = challenge


def _use_stock_body(failure: Failure) -> None:
    """Take the status and the body from DRF's own handler, if it knows the exception."""
    exc = failure.exception
    if isinstance(exc, AppError) or not isinstance(exc, KNOWN_TO_DRF):
        return
    with rollback_marks_kept():  # the stock handler marks a TestCase's transaction too
        stock = views.exception_handler(exc, {})
    if stock is not None:
        if stock.status_code != 401 and "WWW-Authenticate" not in stock:
            failure.problem.headers.pop("WWW-Authenticate", None)
        failure.wire = Wire(stock.status_code, stock.data, JSON, failure.wire.is_drf_format)
