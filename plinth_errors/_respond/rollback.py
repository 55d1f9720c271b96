"""Answering an exception must not commit what raising it would have rolled back."""

import contextlib
from collections.abc import Iterator
from typing import Any

from django.db import Error, connections

from plinth_errors._base.internals.transactions import (
    blocks_decorating_view,
    forget_savepoints,
    in_transactions,
    open_blocks,
    undo_now,
)


class Rollback:
    """Marks the open transactions of a view for rollback.

    A `with atomic()` around `dispatch` cannot be told from one that a middleware or a test
    opened. So with `provisional`, the innermost block is marked either way, and `settle`
    lifts the mark from a block that turns out to outlive the view.
    """

    def __init__(self, *, provisional: bool, at_once: bool = False) -> None:
        """`at_once` does not trust the mark, which request loggers lift to write their row."""
        self._at_once = at_once
        self.in_transaction = False
        self._marked: list[tuple[Any, Any]] = []
        for connection in in_transactions():
            if blocks := open_blocks(connection):
                self.in_transaction = True
                self._mark(connection, blocks, provisional)

    def _mark(self, connection: Any, blocks: list[Any], provisional: bool) -> None:
        decorators = blocks_decorating_view()
        ours = [i for i, block in enumerate(blocks) if any(block is d for d in decorators)]
        if ours:
            if self._at_once:
                with contextlib.suppress(Error):  # the connection may be what failed
                    undo_now(connection, ours[0] - len(blocks))
            forget_savepoints(connection, len(blocks) - 1 - ours[0])
            connection.set_rollback(True)
        elif provisional and not connection.get_rollback():
            connection.set_rollback(True)
            self._marked.append((connection, blocks[-1]))

    def settle(self) -> None:
        """Call once the view has returned."""
        while self._marked:
            connection, block = self._marked.pop()
            if open_blocks(connection)[-1:] == [block]:
                connection.set_rollback(False)

    @staticmethod
    @contextlib.contextmanager
    def unchanged() -> Iterator[None]:
        """Undo whatever the code inside does to the rollback marks."""
        marks = [(c, c.needs_rollback) for c in connections.all(initialized_only=True)]
        try:
            yield
        finally:
            for connection, mark in marks:
                connection.needs_rollback = mark
