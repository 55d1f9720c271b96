"""A child of `multiprocessing` skips `atexit`, so the writer must be closed in another way."""

import os
import sys
import threading
from collections.abc import Callable
from functools import cache

from plinth_errors._guard import in_event_loop


def is_child() -> bool:
    """Whether this is such a child. It may set Django up before it starts, or after."""
    multiprocessing = sys.modules.get("multiprocessing")
    return multiprocessing is not None and multiprocessing.parent_process() is not None


def call_at_exit(close: Callable[[], None]) -> None:
    _finalize(close, os.getpid())


def may_be_terminated() -> bool:
    """Whether SIGTERM may follow at once, as for a `Pool`'s worker that has handed in its work.

    Some servers' workers are daemons too. Their requests run in a loop, or on threads.
    """
    is_main = threading.current_thread() is threading.main_thread() and not in_event_loop()
    return is_main and sys.modules["multiprocessing"].current_process().daemon


@cache  # once in each process
def _finalize(close: Callable[[], None], pid: int) -> None:
    from multiprocessing.util import Finalize

    Finalize(None, close, exitpriority=0)
