"""Records the exception that ends a Channels consumer. Channels has no hook, so we wrap it."""

import contextlib
import io
import sys
from functools import cache, partial, wraps
from typing import Any

from django.core.handlers.asgi import ASGIRequest
from django.http import HttpRequest

from plinth_errors._describe.chain import type_name
from plinth_errors._guard import guarded
from plinth_errors.errorlog._collect.context import task_tags
from plinth_errors.errorlog._sources._uncaught import is_hang_up, record_uncaught


def connect() -> None:
    if "channels" in sys.modules:
        with contextlib.suppress(ImportError):  # a project may have an app of that name
            _wrap_consumers()


@cache  # apps may be loaded twice
def _wrap_consumers() -> None:
    from channels.consumer import AsyncConsumer

    run = AsyncConsumer.__call__

    @wraps(run)
    async def run_watched(consumer: Any, scope: Any, receive: Any, send: Any) -> Any:
        own = vars(consumer).get("dispatch")
        consumer.dispatch = partial(_dispatch, consumer.dispatch, type(consumer), scope)
        with task_tags():
            try:
                return await run(consumer, scope, receive, partial(_send, send))
            except BaseException as exc:  # the channel layer's, unless it is recorded already
                guarded(_record, exc, type(consumer), scope, "")
                raise
            finally:  # no cycle, so that the consumer is freed at once
                vars(consumer).pop("dispatch", None)
                if own is not None:
                    consumer.dispatch = own

    AsyncConsumer.__call__ = run_watched


async def _dispatch(dispatch: Any, consumer: type, scope: Any, message: Any) -> Any:
    # Tags from the handshake last as long as the connection; others end with their message.
    kind = message.get("type", "")
    with contextlib.nullcontext() if kind == "websocket.connect" else task_tags():
        try:
            return await dispatch(message)
        except BaseException as exc:
            guarded(_record, exc, consumer, scope, kind)
            raise


async def _send(send: Any, message: Any) -> Any:
    try:
        return await send(message)
    except OSError as exc:  # how an ASGI server says that the client has left
        vars(exc)["_plinth_hang_up"] = True
        raise


def _record(exc: BaseException, consumer: type, scope: Any, kind: object) -> None:
    from channels.exceptions import StopConsumer

    if not (isinstance(exc, StopConsumer) or is_hang_up(exc) or "_plinth_hang_up" in vars(exc)):
        facts = {"Source": "a consumer", "Task": type_name(consumer), "Message type": str(kind)}
        record_uncaught(exc, _handshake(scope), facts)


def _handshake(scope: Any) -> HttpRequest | None:
    """Return the request that opened the connection, with its ids, user and secrets."""
    if "path" not in scope:  # a background worker's
        return None
    request = ASGIRequest({"method": "GET", **scope}, io.BytesIO())
    vars(request)["user"] = scope.get("user")
    return request
