"""What Django keeps on a response."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponseBase


def was_logged(response: HttpResponseBase) -> bool:
    return bool(getattr(response, "_has_been_logged", False))


def mark_logged(response: HttpResponseBase) -> None:
    """Stops Django from logging, and mailing, the same failure again."""
    response._has_been_logged = True  # type: ignore[attr-defined]


def add_id_header(response: HttpResponseBase, name: str, value: str) -> None:
    """Unless it is there. Every response gets one, and both texts have been validated already."""
    response.headers._store.setdefault(name.lower(), (name, value))


def set_headers(response: HttpResponseBase, headers: dict[str, Any]) -> None:
    store = response.headers._store
    for name, value in headers.items():
        if type(value) is str and (text := name + value).isascii() and text.isprintable():
            store[name.lower()] = name, value
        else:  # for Django to convert, or to refuse
            response.headers[name] = value


def after_view(response: Any, callback: Callable[[], object]) -> None:
    """Django renders a response once the view's transaction has ended, on a thread that may
    use the ORM. One that needs no rendering is closed on such a thread.
    """
    if getattr(response, "is_rendered", True):
        response._resource_closers.append(callback)
        return

    def render() -> Any:
        del response.render
        callback()
        return response.render()

    response.render = render
