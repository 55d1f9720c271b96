"""What goes with an HTTP status."""

import math
from datetime import timedelta
from typing import Any

# The standard error class of each status. `errors.py` fills it in, once they exist.
BY_STATUS: dict[int, Any] = {}


def defaults_for_status(status: int) -> dict[str, Any]:
    if standard := BY_STATUS.get(status):
        return {name: getattr(standard, name) for name in ("code", "title", "retryable")}
    side = "client" if status < 500 else "server"
    return {"code": f"{side}_error", "title": f"{side.capitalize()} error", "retryable": False}


def whole_seconds(wait: Any) -> int | None:
    """Round up to whole seconds, never below zero; None for what is not a finite number."""
    if wait is None:
        return None
    try:
        seconds = wait.total_seconds() if isinstance(wait, timedelta) else float(wait)
        return max(0, math.ceil(seconds))
    except (TypeError, ValueError, OverflowError):
        return None
