"""The open `atomic()` blocks of a connection."""

import sys
from types import FrameType
from typing import Any

from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper

from plinth_errors._base.internals.tracebacks import module_of


def in_transactions() -> list[Any]:
    """This thread's connections that are in an `atomic()`. `all()` would look each up twice."""
    known = connections._connections  # type: ignore[attr-defined]
    return [c for alias in connections if (c := getattr(known, alias, None)) and c.in_atomic_block]


def open_blocks(connection: BaseDatabaseWrapper) -> list[Any]:
    """The open `atomic()` blocks, outermost first, without those of a `TestCase`."""
    blocks = getattr(connection, "atomic_blocks", ())
    return [block for block in blocks if not getattr(block, "_from_testcase", False)]


def blocks_decorating_view() -> list[Any]:
    """What decorates the running view; `ATOMIC_REQUESTS` is such a decorator too."""
    found = []
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_name != "_get_response":
        if module_of(frame) == "contextlib":
            found.append(frame.f_locals.get("self"))
        frame = frame.f_back
    return found


def forget_savepoints(connection: BaseDatabaseWrapper, count: int) -> None:
    """Make the innermost `count` blocks hand a rollback on to the block around them."""
    savepoints = getattr(connection, "savepoint_ids", [])
    if 0 < count <= len(savepoints):
        savepoints[-count:] = [None] * count


def undo_now(connection: BaseDatabaseWrapper, block_index: int) -> None:
    """Roll back to the start of an open block, counted from the end, and leave it open."""
    savepoints = getattr(connection, "savepoint_ids", [])
    hooks = getattr(connection, "run_on_commit", [])
    if -block_index > len(savepoints):  # the outermost block has no savepoint
        connection._rollback()  # type: ignore[attr-defined]
        hooks.clear()
    elif savepoint := savepoints[block_index]:
        connection.needs_rollback = False
        connection.savepoint_rollback(savepoint)
