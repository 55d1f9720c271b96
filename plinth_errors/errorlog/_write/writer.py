"""Gets buffered failures to the database: from a thread, or inline."""

import atexit
import contextlib
import logging
import os
import threading
import uuid
from typing import Any

from django.core.signals import request_finished
from django.db import connections, transaction

from plinth_errors._describe.scrub import Scrubber
from plinth_errors._guard import in_event_loop
from plinth_errors._internals import test_runner
from plinth_errors._internals.test_runner import is_test_database
from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._alerts.alerter import LINGER, alerter, send_now
from plinth_errors.errorlog._alerts.outbox import queue_leftovers
from plinth_errors.errorlog._collect.buffer import Buffer, Endpoint, Row
from plinth_errors.errorlog._collect.fingerprint import Bug
from plinth_errors.errorlog._worker import Worker
from plinth_errors.errorlog._write import child_processes
from plinth_errors.errorlog._write.batch import Blocked, write_batch
from plinth_errors.errorlog._write.outage import Outage
from plinth_errors.errorlog._write.retention import Pruner
from plinth_errors.errorlog.models import Receipt

BATCH_DELAY = 0.25
EXIT_TIMEOUT = 10.0
CHILD_TIMEOUT = 2.0
LAST_TRY = 2.0
ALERT_TIMEOUT = 10.0

logger = logging.getLogger("plinth_errors")


class Writer:
    def __init__(self) -> None:
        self._worker = Worker("plinth-errorlog", self._drain, BATCH_DELAY)
        self._outage = Outage()
        self.reset()

    def reset(self) -> None:
        """Start afresh. After a fork, what is in the buffer is the parent's to write."""
        self.buffer = Buffer()
        self._draining = threading.Lock()
        self._pruner = Pruner()
        self._last_written: uuid.UUID | None = None
        self._has_given_up = False
        self._outage.reset(self.buffer)
        alerter.reset()

    def wants(self, bug: Bug, now: float) -> tuple[bool, bool]:
        """Say whether to take a snapshot, and its detail. In a project's tests, always."""
        return (True, True) if test_runner.under_test_runner() else self.buffer.wants(bug, now)

    def submit(self, bug: Bug, row: Row, endpoint: Endpoint) -> None:
        if test_runner.under_test_runner():
            _write_for_test(bug, row, endpoint)
            return
        was_behind = bool(self.buffer)
        self.buffer.add(bug, row, endpoint)
        self._has_given_up = False
        if log_config().writer == "inline":
            # What is captured in a transaction or an event loop has to wait for the request's end.
            request_finished.connect(self._end_request)
            self._drain_inline()
        else:
            self._worker.wake()
            if not was_behind:
                self._outage.wake()
        if not was_behind and child_processes.is_child():
            child_processes.call_at_exit(self.close)
            if child_processes.may_be_terminated():  # one wait for each outage
                self.flush(CHILD_TIMEOUT)

    def flush(self, timeout: float) -> bool:
        if log_config().writer == "inline":
            self._drain_inline()
            if self.buffer:
                self._worker.finish(timeout)  # it takes over after a failure
            return not self.buffer
        return self._worker.finish(timeout) or not self.buffer

    def close(self, timeout: float = EXIT_TIMEOUT) -> None:
        """Write and send what waits, as the process ends. What cannot be written is told."""
        if self._has_given_up:
            return
        # Time that an outage has lasted already counts, since SIGKILL may not be far.
        timeout = min(timeout, max(LAST_TRY, timeout - self.buffer.seconds_stalled()))
        self._drain_inline()
        if self.buffer:
            self._worker.finish(timeout, at_exit=True)
        self._has_given_up = bool(self.buffer)
        self._outage.close(ALERT_TIMEOUT)
        if not self._has_given_up:
            self._worker.finish(1)  # it may be about to ask for an alert
            alerter.close(ALERT_TIMEOUT)

    def drop_receipt(self) -> None:
        """Delete the receipt of the last batch, which is known to be written."""
        if self._last_written is not None:
            Receipt.objects.filter(batch=self._last_written).delete()

    def _end_request(self, **kwargs: Any) -> None:
        self._drain_inline()
        if not in_event_loop():
            alerter.linger()
            if self.buffer:
                self._outage.finish(LINGER)

    def _drain_inline(self) -> None:
        if not self.buffer or log_config().writer != "inline":
            return
        connection = connections[log_config().database]
        if in_event_loop() or connection.in_atomic_block:
            return
        if self._outage.cause and self._draining.locked():  # in an outage, one try at a time
            return
        was_closed = connection.connection is None
        if not self._drain():
            self._worker.wake()  # no later request may come
        if was_closed:  # Django does not clean up after every thread that we may be on
            connection.close()

    def _drain(self) -> bool:
        try:
            with self._draining:
                self._write_all()
        except Exception as error:
            cause = describe_failure(error)
            if not self._outage.cause:  # one line for each outage
                logger.error(
                    "The error log cannot write, and will keep trying. Is its database up, "
                    "and has `manage.py migrate` run? %s",
                    cause,
                )
            self._outage.cause = cause
            self._outage.wake()
            return False
        self._outage.cause = ""
        return True

    def _write_all(self) -> None:
        is_inline = log_config().writer == "inline"
        while True:
            if batch := self.buffer.next_batch():
                may_alert = write_batch(batch, self._last_written)
                self.buffer.done(batch)
                self._last_written = batch.id
                self._pruner.note_written(len(batch.rows), new_groups=may_alert)
                if may_alert:
                    alerter.wake()
                alerter.resume()
                if batch.blocked and (batch.is_last or batch.blocked == batch.tallies):
                    raise Blocked("another process holds a lock on an error's row")
            # One chunk between batches, so that neither starves the other.
            is_pruned = self._pruner.step()
            if (batch is None or batch.is_last) and (is_pruned or is_inline):
                return


def describe_failure(error: Exception) -> str:
    """Return the type and the scrubbed first line of an error from the log's own database."""
    first_line = str(error).partition("\n")[0]
    return f"{type(error).__name__}: {Scrubber().text(first_line, 200)}"


def _write_for_test(bug: Bug, row: Row, endpoint: Endpoint) -> None:
    """Write now or never, so that no row outlives its test, and no test needs a database."""
    if threading.current_thread() is not threading.main_thread():
        return  # its connection is outside the test's transaction
    buffer, alias = Buffer(), log_config().database
    buffer.add(bug, row, endpoint)
    if (batch := buffer.next_batch()) and is_test_database(connections[alias]):
        with contextlib.suppress(Exception):
            if not (connections[alias].in_atomic_block and transaction.get_rollback(alias)):
                queue_leftovers()
                write_batch(batch, None)
                send_now()


writer = Writer()
atexit.register(writer.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=writer.reset)
