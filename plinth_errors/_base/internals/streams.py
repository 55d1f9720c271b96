"""Where a streaming response keeps its body."""

from collections.abc import Callable
from typing import Any


def wrap_body(response: Any, wrapper: Callable[[Any], Any]) -> None:
    """Setting `streaming_content` would take `wsgi.file_wrapper` from a `FileResponse`. Reading
    it would tie the body to the response in a cycle, and so put off an async body's clean-up.
    """
    if "_iterator" in vars(response):  # any class may call itself streaming
        response._iterator = wrapper(response._iterator)


def wrap_closers(response: Any, wrapper: Callable[[Callable[[], object]], object]) -> None:
    """A generator's `close` is among them, which runs its `finally` blocks."""
    response._resource_closers[:] = map(wrapper, response._resource_closers)
