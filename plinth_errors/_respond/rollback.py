"""Answering an exception must not commit what raising it would have rolled back."""

import contextlib
from collections.abc import Iterator
from typing import Any

from django.db import Error, connections
from rest_framework.views import set_rollback

from plinth_errors._internals.transactions import (
    blocks_decorating_view,
    forget_savepoints,
    open_blocks,
    undo_now,
)


class Rollback:
    """Marks the open transactions of a view for rollback.

    A `with atomic()` around `dispatch` cannot be told from one that a middleware or a test
    opened. So with `provisional`, the innermost block is marked either way, and `settle`
    lifts the mark from a block that turns out to outlive the view.
    """

    def __init__(self) -> None:
        self.in_transaction = False
        self._provisional: list[tuple[Any, Any]] = []

    def mark(self, *, provisional: bool, at_once: bool) -> None:
        """Mark them. `at_once` rolls back too, since request loggers lift the mark to write."""
        # Leaving out the unused ones doubles the look-ups, which pays only if there are several.
        for connection in connections.all(initialized_only=len(connections.settings) > 1):
            if connection.in_atomic_block:
                try:
                    self._mark(connection, provisional, at_once)
                except AttributeError:  # a private name is gone
                    self.in_transaction = True
                    set_rollback()

    def _mark(self, connection: Any, provisional: bool, at_once: bool) -> None:
        if not (blocks := open_blocks(connection)):
            return
        self.in_transaction = True
        decorators = blocks_decorating_view()
        ours = [i for i, block in enumerate(blocks) if any(block is d for d in decorators)]
        if ours:
            if at_once:
                with contextlib.suppress(Error):  # the connection may be what failed
                    undo_now(connection, ours[0] - len(blocks))
            forget_savepoints(connection, len(blocks) - 1 - ours[0])
            connection.set_rollback(True)
        elif provisional and not connection.get_rollback():
            connection.set_rollback(True)
            self._provisional.append((connection, blocks[-1]))

    def settle(self) -> None:
        """Lift the provisional marks from blocks that are still open after the view."""
        while self._provisional:
            connection, block = self._provisional.pop()
            if open_blocks(connection)[-1:] == [block]:
                connection.set_rollback(False)


@contextlib.contextmanager
def rollback_marks_kept() -> Iterator[None]:
    """Undo whatever the code inside does to the rollback marks."""
    marks = [(c, c.needs_rollback) for c in connections.all(initialized_only=True)]
    try:
        yield
    finally:
        for connection, mark in marks:
            connection.needs_rollback = mark
