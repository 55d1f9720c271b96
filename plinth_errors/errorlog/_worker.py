"""The life of a background thread: started lazily, retried with back-off, safe across fork."""

import contextlib
import os
import threading
import time
from collections.abc import Callable

from django.db import connections

from plinth_errors._internals import test_runner

FIRST_PAUSE = 0.05
LONGEST_PAUSE = 2.0
FORK_WAIT = 2.0


def release_connections() -> None:
    """Close this thread's connections. In a project's tests they are the test's own, and stay."""
    if not test_runner.under_test_runner():
        for connection in connections.all(initialized_only=True):
            with contextlib.suppress(Exception):
                connection.close()


class Worker:
    """Calls `work` after each `wake`, and again until it returns True."""

    def __init__(
        self, name: str, work: Callable[[], bool], delay: float, longest: float = LONGEST_PAUSE
    ) -> None:
        self._name, self._work, self._delay, self._longest_pause = name, work, delay, longest
        self._reset()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(before=self._wait_for_rest, after_in_child=self._reset)

    def _reset(self) -> None:
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None
        self._asked = self._done = 0
        self._hurry = self._is_working = False
        self._rest_until = 0.0
        self._alarm: float | None = None

    def wake(self, *, hurry: bool = False) -> None:
        """Ask for the work. `hurry` cuts a delay or a back-off short."""
        with self._changed:
            self._asked += 1
            self._hurry |= hurry
            if self._thread is None:
                thread = threading.Thread(target=self._run, name=self._name, daemon=True)
                with contextlib.suppress(RuntimeError):  # none to be had; the next wake tries again
                    thread.start()
                    self._thread = thread
            elif hurry or self._asked == self._done + 1:
                self._changed.notify_all()

    def wake_after(self, seconds: float) -> None:
        """Run again after so long, unless something wakes it sooner. `work` calls this."""
        self._alarm = time.monotonic() + seconds

    def finish(self, timeout: float, *, at_exit: bool = False) -> bool:
        """Wait for the work that has been asked for so far."""
        if at_exit and self._thread is None and self._done < self._asked:
            self._done = self._asked
            return self._work_once()  # Python 3.12 starts no thread once it is shutting down
        with self._changed:
            target = self._asked
            self._hurry = self._done < target
            self._changed.notify_all()
            return self._changed.wait_for(lambda: self._done >= target, timeout)

    def _run(self) -> None:
        pause = 0.0
        while True:
            with self._changed:
                sleep = None if self._alarm is None else self._alarm - time.monotonic()
                if not self._changed.wait_for(lambda: self._asked > self._done, sleep):
                    self._asked += 1
                self._alarm = None
                # Waiting a little makes batches larger, and so cheaper.
                self._changed.wait_for(lambda: self._hurry, pause or self._delay)
                self._changed.wait_for(lambda: False, self._rest_until - time.monotonic())
                target, self._hurry, self._is_working = self._asked, False, True
            succeeded = self._work_once()
            pause = 0.0 if succeeded else min(max(2 * pause, FIRST_PAUSE), self._longest_pause)
            with self._changed:
                self._is_working = False
                if succeeded:
                    self._done = target
                self._changed.notify_all()

    def _work_once(self) -> bool:
        try:
            return self._work()
        except Exception:
            return False
        finally:
            # An idle thread holds no connection, and a broken one is never used twice.
            release_connections()

    def _wait_for_rest(self) -> None:
        """Wait before a fork, so that the child inherits no open connection or SQLite lock."""
        with self._changed:
            if threading.current_thread() is not self._thread:
                self._changed.wait_for(lambda: not self._is_working, FORK_WAIT)
                self._rest_until = time.monotonic() + FIRST_PAUSE
