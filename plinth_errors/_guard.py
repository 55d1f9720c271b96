"""We run when things are already going wrong, so a step of ours must not make them worse."""

import asyncio
import logging
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

logger = logging.getLogger("plinth_errors")


def guarded(step: Callable[..., T], *args: object) -> T | None:
    """Call `step`. If it raises, log that and return None."""
    try:
        return step(*args)
    except Exception:
        logger.exception("The step %s failed, and was left out", getattr(step, "__name__", "?"))
        return None


def in_event_loop() -> bool:
    """Whether this thread must neither block nor use the ORM."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
