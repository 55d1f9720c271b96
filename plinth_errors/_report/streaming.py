"""A streaming body runs after the middleware has returned. This keeps its request current."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any, Self

from django.http import HttpRequest

from plinth_errors._internals.http import wrap_stream
from plinth_errors._report.listeners import report_escape
from plinth_errors._request_state import current_request


def follow_stream(request: HttpRequest, response: Any) -> None:
    kind = _AsyncBody if getattr(response, "is_async", False) else _SyncBody
    wrap_stream(response, partial(kind, request), lambda close: partial(_close, request, close))


class _Body:
    """Wraps a body. It is no generator, which would have a life of its own for Django to end.

    The request is current for one part at a time, since the server's code runs in between.
    """

    def __init__(self, request: HttpRequest, parts: Any) -> None:
        self._request, self._parts = request, parts


class _SyncBody(_Body):
    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Any:
        token = current_request.set(self._request)
        try:
            return next(self._parts)
        except StopIteration:
            raise
        except BaseException as exc:
            report_escape(self._request, exc, in_body=True)
            raise
        finally:
            current_request.reset(token)


class _AsyncBody(_Body):
    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Any:
        token = current_request.set(self._request)
        try:
            return await anext(self._parts)
        except StopAsyncIteration:
            raise
        except BaseException as exc:
            report_escape(self._request, exc, in_body=True)
            raise
        finally:
            with contextlib.suppress(ValueError):  # an abandoned task ends in another context
                current_request.reset(token)


def _close(request: HttpRequest, close: Callable[[], object]) -> None:
    token = current_request.set(request)
    try:
        close()
    finally:
        current_request.reset(token)
