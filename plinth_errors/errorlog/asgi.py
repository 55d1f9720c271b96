from collections.abc import Awaitable, Callable
from typing import Any

from asgiref.sync import sync_to_async

__all__ = ["flush_on_shutdown"]

_Application = Callable[[Any, Any, Any], Awaitable[None]]


def flush_on_shutdown(application: _Application) -> _Application:
    """Wrap an ASGI application. uvicorn skips `atexit` on SIGTERM, but it does send lifespan."""
    from plinth_errors.errorlog._write.writer import writer

    close = sync_to_async(writer.close, thread_sensitive=False)

    async def wrapper(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] != "lifespan":
            return await application(scope, receive, send)
        is_listening = False

        async def listen() -> Any:
            nonlocal is_listening
            is_listening = True
            return await receive()

        async def flush_and_send(message: Any) -> None:
            if message["type"].startswith("lifespan.shutdown"):
                await close()
            await send(message)

        try:
            await application(scope, listen, flush_and_send)
        except Exception:
            if is_listening:
                raise
        if not is_listening:  # Django itself refuses lifespan
            for _ in ("startup", "shutdown"):
                await flush_and_send({"type": (await receive())["type"] + ".complete"})
        return None

    return wrapper
