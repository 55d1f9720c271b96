"""Keeps what a child of `multiprocessing` records, though it skips `atexit`."""

import os
import sys
import threading
from functools import cache
from typing import Any

from plinth_errors._base.safely import in_event_loop
from plinth_errors.errorlog._write.writer import writer

WAIT = 2.0


@cache  # apps may be loaded twice
def connect() -> None:
    submit = writer.submit

    # Decided at each error, since a child may set Django up before it starts or after.
    def submit_and_keep(*args: Any, **kwargs: Any) -> None:
        multiprocessing = sys.modules.get("multiprocessing")
        if multiprocessing is None or multiprocessing.parent_process() is None:
            submit(*args, **kwargs)
            return
        is_behind = bool(writer.buffer)  # so an outage costs one wait, not one for each error
        submit(*args, **kwargs)
        _close_at_exit(os.getpid())
        # A daemon, as a `Pool`'s worker is, gets SIGTERM as soon as its work is handed in.
        if multiprocessing.current_process().daemon and not is_behind and _may_wait():
            writer.flush(WAIT)

    vars(writer)["submit"] = submit_and_keep


@cache
def _close_at_exit(pid: int) -> None:
    from multiprocessing.util import Finalize

    Finalize(None, writer.close, exitpriority=0)


def _may_wait() -> bool:
    """Some servers' workers are daemons too. Their requests run in a loop, or on threads."""
    return threading.current_thread() is threading.main_thread() and not in_event_loop()
