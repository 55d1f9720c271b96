"""Gives each channel a thread, so that a dead one delays no write, request or other channel."""

import contextlib
import time
from functools import partial
from typing import Any

from django.core.signals import request_started

from plinth_errors._internals import test_runner
from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._alerts.channels import active_channels
from plinth_errors.errorlog._alerts.courier import Courier
from plinth_errors.errorlog._alerts.outbox import queue_alerts
from plinth_errors.errorlog._worker import Worker

# How long the inline writer waits once the response is out, since the process may be frozen next.
LINGER = 1.0


class Alerter:
    def __init__(self) -> None:
        self._dispatcher = Worker("plinth-errorlog-alerts", self._dispatch, 0)
        self._workers: dict[str, Worker] = {}
        self.reset()

    def reset(self) -> None:
        self.has_resumed = self._should_linger = False

    def wake(self) -> None:
        """A group may have been flagged."""
        self.has_resumed = True
        if log_config().writer == "inline":  # with no channel, it then needs no thread at all
            self._should_linger = True
            with contextlib.suppress(Exception):
                self._dispatch()
                return
        with contextlib.suppress(RuntimeError):  # no thread to be had; the flag stays
            self._dispatcher.wake()

    def on_first_request(self, **kwargs: Any) -> None:
        request_started.disconnect(self.on_first_request)
        self.resume()

    def resume(self) -> None:
        """At a process's first request or write, takes up what earlier ones left unsent."""
        if self.has_resumed or test_runner.under_test_runner():
            return
        self.has_resumed, options = True, log_config()
        if options.enabled and (options.alert_emails or options.alert_urls):
            with contextlib.suppress(RuntimeError):
                self._dispatcher.wake()

    def linger(self) -> None:
        if self._should_linger:
            self._should_linger = False
            self.finish(LINGER)

    def finish(self, timeout: float) -> bool:
        """Waits for the tries that are due, not for later ones."""
        deadline = time.monotonic() + timeout
        finished = self._dispatcher.finish(timeout)
        for worker in list(self._workers.values()):
            finished &= worker.finish(deadline - time.monotonic())
        return finished

    def _dispatch(self) -> bool:
        channels = active_channels()
        try:
            queue_alerts(channels)
        finally:  # some may have been queued
            for key in (channel.key for channel in channels):
                if key not in self._workers:
                    work = partial(self._deliver, key, Courier())
                    self._workers.setdefault(key, Worker("plinth-errorlog-channel", work, 0))
                self._workers[key].wake()
        return True

    def _deliver(self, key: str, courier: Courier) -> bool:
        for channel in active_channels():
            if channel.key == key and (pause := courier.deliver(channel)) is not None:
                self._workers[key].wake_after(pause)
        return True


def send_now() -> None:
    """On this thread, for a project's tests."""
    channels = active_channels()
    queue_alerts(channels)
    for channel in channels:
        Courier().deliver(channel)


alerter = Alerter()
