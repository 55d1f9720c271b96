"""Alerts from memory while the log cannot be written, once for each host.

It runs on threads that never touch the database, since the writer's own may hang there.
"""

import contextlib
import json
import logging
import os
import socket
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from django.conf import settings
from django.core.files import locks
from django.utils.crypto import salted_hmac

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._alerts.alert import Alert, Kind, labels
from plinth_errors.errorlog._alerts.alerter import ChannelThreads
from plinth_errors.errorlog._alerts.channel import Channel
from plinth_errors.errorlog._alerts.channels import configured_channels
from plinth_errors.errorlog._collect.buffer import Buffer, Tally
from plinth_errors.errorlog._write.stored_json import StoredJson

ALERT_AFTER = 10.0
TICK = 1.0
REMIND_AFTER = 1800
# In an hour. The last alerts of ending processes leave room for the others.
MAX_ALERTS = 8
MAX_WITH_LAST_ALERTS = 4

_DOWN = "The error log cannot be written"
_LAST = "The error log cannot be written, and a process has ended with errors unwritten"
_CLEAR = "The error log can be written again"

logger = logging.getLogger("plinth_errors")


@dataclass
class _Told:
    """What the processes of this host have told one channel. It holds nothing of an error."""

    times: list[float] = field(default_factory=list)
    topics: dict[str, float] = field(default_factory=dict)  # since the last all-clear
    stalled_at: float = 0
    retry_at: float = 0


class Outage(ChannelThreads):
    def __init__(self) -> None:
        super().__init__(configured_channels, self._watch)
        self.reset(Buffer())

    def reset(self, buffer: Buffer) -> None:
        self.cause = ""  # of the last write, if it failed
        self._buffer, self._is_ending = buffer, False
        self._overdue: set[str] = set()
        self._told: dict[str, _Told] = defaultdict(_Told)  # where no file can be shared

    def close(self, timeout: float) -> None:
        """Log each error that the process still holds, and send the last alert or all-clear."""
        for head, message in map(_describe, self._buffer.held()):
            logger.error("The process is ending, and could not write %s: %s", head, message)
        if self._buffer or self._buffer.written_at:
            self._is_ending = bool(self._buffer)
            self.wake()
        self.finish(timeout, at_exit=True)
        self._is_ending = False

    def _watch(self, channel: Channel) -> float | None:
        is_overdue = self._buffer.seconds_stalled() >= ALERT_AFTER
        # Twice in a row, since a process that was merely suspended has not tried yet.
        is_stalled = self._is_ending or (is_overdue and channel.key in self._overdue)
        (self._overdue.add if is_overdue else self._overdue.discard)(channel.key)
        if is_stalled:
            self._report(channel)
        elif self._report_recovery(channel):
            return TICK
        return TICK if self._buffer else None

    def _report(self, channel: Channel) -> None:
        if not (held := [tally for tally in self._buffer.held() if not tally.bug.is_warning]):
            return
        title, topic, limit, now = _DOWN, "down", MAX_ALERTS, time.time()
        if self._is_ending:  # workers that hold the same errors send one between them
            topic = _digest(sorted(tally.bug.fingerprint for tally in held))
            title, limit = _LAST, MAX_WITH_LAST_ALERTS
        with self._shared(channel) as told:
            told.stalled_at, told.times = now, [at for at in told.times if at > now - 3600]
            is_told = now < told.topics.get(topic, 0) + REMIND_AFTER
            if is_told or len(told.times) >= limit or (now < told.retry_at and title == _DOWN):
                return
            told.topics[topic] = now
            told.times.append(now)
        cause = self.cause or "the database does not answer"
        alert = _alert(Kind.OUTAGE, title, "Cause", cause)._replace(entries=[*map(_describe, held)])
        if not channel.send_or_log(alert, None if self._is_ending else channel.pauses[0]):
            with self._shared(channel) as told:
                told.topics.pop(topic, None)
                told.times = [at for at in told.times if at != now]
                told.retry_at = time.time() + channel.pauses[0]

    def _report_recovery(self, channel: Channel) -> bool:
        """Send the all-clear if it is due. Return whether it is still to come."""
        if not (self._told[channel.key].topics or os.path.exists(_path(channel))):
            return False
        with self._shared(channel) as told:
            if not told.topics or self._buffer.written_at < told.stalled_at:
                return False
            if time.time() < max(told.retry_at, told.stalled_at + 3 * TICK):
                return True  # another process may still be failing
            topics, told.topics = told.topics, {}
        alert = _alert(Kind.RECOVERY, _CLEAR, "All clear", "what waited in memory is being stored.")
        is_sent = channel.send_or_log(alert, channel.pauses[0])
        with self._shared(channel) as told:
            if is_sent:
                told.times.append(time.time())
            else:
                told.topics |= topics
                told.retry_at = time.time() + channel.pauses[0]
        return not is_sent

    @contextlib.contextmanager
    def _shared(self, channel: Channel) -> Iterator[_Told]:
        """Lock, read and write back the host's file. Without one, each process is alone."""
        with contextlib.ExitStack() as stack:
            file = None
            with contextlib.suppress(OSError, ValueError, TypeError):
                file = stack.enter_context(open(_path(channel), "r+b", 0, opener=_open_private))
                locks.lock(file, locks.LOCK_EX)
                stack.callback(locks.unlock, file)
                self._told[channel.key] = _Told(**json.loads(file.read()))
            yield (told := self._told[channel.key])
            if file is not None:
                with contextlib.suppress(OSError):
                    file.seek(0)
                    file.truncate(file.write(json.dumps(vars(told)).encode()))


def _path(channel: Channel) -> str:
    options, user = log_config(), os.getuid() if hasattr(os, "getuid") else 0
    database = settings.DATABASES[options.database]
    place = [database.get(name) for name in ("HOST", "PORT", "NAME")]
    name = _digest([channel.key, options.service, options.environment, place, user])
    with contextlib.suppress(OSError):  # a read-only container has no such folder
        return os.path.join(tempfile.gettempdir(), f"plinth-errorlog-{name}")
    return ""


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o600)


def _digest(value: object) -> str:
    return salted_hmac(__name__, repr(value), algorithm="sha256").hexdigest()[:32]


def _alert(kind: Kind, title: str, label: str, text: str) -> Alert:
    sender = {"Host": socket.gethostname(), "Process": str(os.getpid())}
    return Alert(kind, None, title, label, text, sender | labels())


def _describe(tally: Tally) -> tuple[str, str]:
    """Return a held error's name, count and trace id, and its masked message."""
    bug, row = tally.bug, tally.rows[0]
    name = f"{bug.type} in {bug.culprit}" if bug.culprit else bug.type
    message = ""
    with contextlib.suppress(Exception):  # the rest is still worth telling
        message = StoredJson(row.snapshot).summary()["message"] if row.snapshot else ""
    return f"{name} (count {tally.count}, trace id {row.trace_id})", message
