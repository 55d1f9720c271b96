"""What Django keeps on a response."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponseBase


def was_logged(response: HttpResponseBase) -> bool:
    return bool(getattr(response, "_has_been_logged", False))


def mark_logged(response: HttpResponseBase) -> None:
    """Stops Django from logging, and mailing, the same failure again."""
    vars(response)["_has_been_logged"] = True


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
