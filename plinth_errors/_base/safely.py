"""We run when things are already going wrong, so a step of ours must not make them worse."""

import asyncio
import logging
from collections.abc import Callable

logger = logging.getLogger("plinth_errors")


def guarded(step: Callable[..., object], *args: object) -> None:
    try:
        step(*args)
    except Exception:
        logger.exception("Could not report an error")


def in_event_loop() -> bool:
    """Whether this thread must neither block nor use the ORM."""
    return asyncio._get_running_loop() is not None
