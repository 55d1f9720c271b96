"""Gives each channel a thread, so that a dead one delays no write, request or other channel."""

import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from django.core.signals import request_started

from plinth_errors._internals import test_runner
from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._alerts.channel import Channel
from plinth_errors.errorlog._alerts.channels import active_channels, configured_channels
from plinth_errors.errorlog._alerts.courier import Courier
from plinth_errors.errorlog._alerts.outbox import queue_leftovers
from plinth_errors.errorlog._worker import Worker

# How long the inline writer waits once the response is out, since the process may be frozen next.
LINGER = 1.0
# How often a process looks for alerts that another one has left.
POLL = 30.0


class ChannelThreads:
    """Calls `work` for each channel, on its own thread. It returns when to call it again."""

    def __init__(
        self, channels: Callable[[], list[Channel]], work: Callable[[Channel], float | None]
    ) -> None:
        self._channels, self._work = channels, work
        self._workers: dict[str, Worker] = {}

    def wake(self) -> None:
        for key in (channel.key for channel in self._channels()):
            if key not in self._workers:
                worker = Worker("plinth-errorlog-channel", partial(self._run, key), 0, POLL)
                self._workers.setdefault(key, worker)
            self._workers[key].wake(hurry=True)

    def finish(self, timeout: float, *, at_exit: bool = False) -> bool:
        """Wait for the calls that are due, not for later ones."""
        deadline, finished = time.monotonic() + timeout, True
        for worker in list(self._workers.values()):
            finished &= worker.finish(deadline - time.monotonic(), at_exit=at_exit)
        return finished

    def _run(self, key: str) -> bool:
        for channel in [] if test_runner.under_test_runner() else self._channels():
            if channel.key == key and (pause := self._work(channel)) is not None:
                self._workers[key].wake_after(pause)
        return True


class Alerter(ChannelThreads):
    def __init__(self) -> None:
        super().__init__(active_channels, self._deliver)
        self.reset()

    def reset(self) -> None:
        self.has_resumed = self._should_linger = self._is_ending = False
        self._couriers: dict[str, Courier] = defaultdict(Courier)

    def wake(self) -> None:
        """Send what has just been queued."""
        self.has_resumed, self._should_linger = True, log_config().writer == "inline"
        super().wake()

    def on_first_request(self, **kwargs: Any) -> None:
        request_started.disconnect(self.on_first_request)
        self.resume()

    def resume(self, **kwargs: Any) -> None:
        """Start to take up what other processes leave unsent."""
        if self.has_resumed or test_runner.under_test_runner():
            return
        self.has_resumed = True
        if log_config().enabled and configured_channels():
            super().wake()

    def linger(self) -> None:
        if self._should_linger:
            self._should_linger = False
            self.finish(LINGER)

    def close(self, timeout: float) -> None:
        """Send the summary that is being gathered, since no other process may be left to."""
        self._is_ending = True
        if self._couriers:
            super().wake()
        self.finish(timeout, at_exit=True)
        self._is_ending = False

    def _deliver(self, channel: Channel) -> float:
        try:
            if queue_leftovers():
                super().wake()
            pause = self._couriers[channel.key].deliver(channel, self._is_ending)
        except Exception:
            if not self._is_ending:  # an exit waits for one try, and not for the database
                raise
            pause = None
        return POLL if pause is None else min(pause, POLL)


def send_now() -> None:
    """Send on this thread, for a project's tests."""
    for channel in active_channels():
        Courier().deliver(channel)


alerter = Alerter()
