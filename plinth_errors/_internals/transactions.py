"""The open `atomic()` blocks of a connection."""

import sys
from types import FrameType
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper


def open_blocks(connection: BaseDatabaseWrapper) -> list[Any]:
    """Return the open `atomic()` blocks, outermost first, without those of a `TestCase`."""
    blocks = connection.atomic_blocks
    return [block for block in blocks if not getattr(block, "_from_testcase", False)]


def blocks_decorating_view() -> list[Any]:
    """Return what decorates the running view; `ATOMIC_REQUESTS` is such a decorator too."""
    found = []
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_name != "_get_response":
        if frame.f_globals.get("__name__") == "contextlib":
            found.append(frame.f_locals.get("self"))
        frame = frame.f_back
    return found


def forget_savepoints(connection: BaseDatabaseWrapper, count: int) -> None:
    """Make the innermost `count` blocks hand a rollback on to the block around them."""
    savepoints: list[Any] = connection.savepoint_ids
    if 0 < count <= len(savepoints):
        savepoints[-count:] = [None] * count


def undo_now(connection: BaseDatabaseWrapper, block_index: int) -> None:
    """Roll back to the start of an open block, counted from the end, and leave it open."""
    savepoints: list[Any] = connection.savepoint_ids
    hooks = connection.run_on_commit
    if -block_index > len(savepoints):  # the outermost block has no savepoint
        connection._rollback()  # type: ignore[attr-defined]
        hooks.clear()
    elif savepoint := savepoints[block_index]:
        connection.needs_rollback = False
        connection.savepoint_rollback(savepoint)
