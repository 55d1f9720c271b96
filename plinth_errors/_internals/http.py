"""What Django and DRF keep on a request and a response. Nothing here reads a body."""

import json
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils.functional import LazyObject

from plinth_errors._request_state import state_of
from plinth_errors._values import unwrapped


def django_request(request: Any) -> Any:
    """Return the request that one of DRF's wraps. Any other is returned as it is."""
    return getattr(request, "_request", request)


def raw_body(request: HttpRequest) -> bytes | None:
    """Return the body, if it has been read as a whole."""
    return vars(request).get("_body")


def parsed_body(request: HttpRequest, max_bytes: float = float("inf")) -> Any:
    """Return the body as DRF or Django parsed it, or as JSON if the view read it. Else None."""
    data = getattr(state_of(request).drf_request, "__dict__", {}).get("_full_data")
    if data is not None and not issubclass(type(data), type):  # DRF's "not yet" is a class
        return data
    form, files, raw = vars(request).get("_post"), vars(request).get("_files"), raw_body(request)
    if form or files:
        return {**dict(files.lists()), **dict((form or files).lists())} if files else form
    try:
        return json.loads(raw) if raw and len(raw) <= max_bytes else None
    except (ValueError, RecursionError):
        return None


def body_was_read(request: HttpRequest) -> bool:
    return bool(vars(request).get("_read_started"))


def give_up_on_body(request: HttpRequest) -> None:
    """Stop `request.POST` from raising again when the admin mail reads it."""
    if mark := getattr(request, "_mark_post_parse_error", None):
        mark()


def loaded_user(request: HttpRequest) -> Any:
    """Return the user if one is loaded already; `request.user` itself may run a query."""
    known = vars(request)
    loaded = (unwrapped(known.get("user")), known.get("_cached_user"), known.get("_acached_user"))
    return next((u for u in loaded if u is not None and not issubclass(type(u), LazyObject)), None)


def was_logged(response: HttpResponseBase) -> bool:
    return bool(getattr(response, "_has_been_logged", False))


def mark_logged(response: HttpResponseBase) -> None:
    """Stop Django from logging, and mailing, the same failure again."""
    response._has_been_logged = True  # type: ignore[attr-defined]


def call_after_view(response: Any, callback: Callable[[], object]) -> None:
    """Call back once the view's transaction has ended, on a thread that may use the ORM.

    That is where Django renders a response, or closes one that needs no rendering.
    """
    if getattr(response, "is_rendered", True):
        response._resource_closers.append(callback)
        return

    def render() -> Any:
        del response.render
        callback()
        return response.render()

    response.render = render


def wrap_stream(response: Any, body: Callable[[Any], Any], closer: Callable[[Any], Any]) -> None:
    """Wrap a streaming body, and the functions that close it, such as a generator's `close`.

    Setting `streaming_content` would take `wsgi.file_wrapper` from a `FileResponse`. Reading it
    would tie the body to the response in a cycle, and so put off an async body's clean-up.
    """
    if "_iterator" in vars(response):  # any class may call itself streaming
        response._iterator = body(response._iterator)
    response._resource_closers[:] = map(closer, response._resource_closers)
