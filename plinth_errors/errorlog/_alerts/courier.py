"""Sends one channel's waiting alerts: a few singly, the rest as a summary, the failed again."""

import time
from collections.abc import Callable
from functools import partial

from django.db import transaction
from django.db.models import F, QuerySet

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._alerts.alert import Alert, summary_of
from plinth_errors.errorlog._alerts.channel import Channel
from plinth_errors.errorlog._clock import moment
from plinth_errors.errorlog._worker import release_connections
from plinth_errors.errorlog.models import Delivery, ErrorGroup, SentMessage

# So many messages go at once within a channel's window. Later alerts are gathered for a pause.
BURST = 5
SUMMARY_PAUSE = 45
# So many more skip the pause, for alerts that have waited already or whose process is ending.
SPARE = 2
MAX_IN_SUMMARY = 900
# A try that has not ended after this long is taken to have died with its process.
LEASE = 60
# An alert that no process has come for in this long is no longer news.
STALE_AFTER = 24 * 3600


class Courier:
    def __init__(self) -> None:
        # Kept until the database has it, so that an outage cannot repeat what was sent.
        self._store_outcome: Callable[[], None] | None = None

    def deliver(self, channel: Channel, is_ending: bool = False) -> float | None:
        """Send what is due. Return the seconds until more is, if anything waits."""
        while True:
            if self._store_outcome is not None:
                self._store_outcome()
                self._store_outcome = None
            first = _waiting(channel).order_by("due_at").first()
            if first is None:
                return None
            if (wait := first.due_at.timestamp() - time.time()) > 0:
                return wait
            due = _due(channel).order_by("pk").values_list("pk", flat=True)[:MAX_IN_SUMMARY]
            ids = list(due)
            with transaction.atomic(using=log_config().database):
                # Under this lock, one process at a time counts the channel's messages.
                if not (rows := _lock_wanted(channel, ids)):
                    continue
                wait, is_summary = _pace(channel, is_ending or rows[-1].has_failed)
                if wait > 0:
                    return wait
                # The least tried first, so that one which is always refused blocks no other.
                rows = rows if is_summary else [min(rows, key=lambda row: row.tries)]
                lease = moment(time.time() + LEASE)
                _stored(rows).update(tries=F("tries") + 1, due_at=lease, has_failed=False)
                sent = SentMessage.objects.create(channel=channel.key, sent_at=moment(time.time()))
            self._send(channel, rows, sent)

    def _send(self, channel: Channel, rows: list[Delivery], sent: SentMessage) -> None:
        release_connections()
        alerts = [Alert.from_json(row.alert) for row in rows]
        earlier_tries = min(row.tries for row in rows)
        pause = channel.pauses[earlier_tries] if earlier_tries < len(channel.pauses) else None
        if channel.send_or_log(summary_of(alerts) if alerts[1:] else alerts[0], pause):
            self._store_outcome = partial(_store_success, channel, rows)
        else:
            self._store_outcome = partial(_store_failure, channel, rows, sent, pause)


def _waiting(channel: Channel) -> QuerySet[Delivery]:
    oldest = moment(time.time() - STALE_AFTER)
    return Delivery.objects.filter(channel__in=channel.keys, due_at__gte=oldest)


def _due(channel: Channel) -> QuerySet[Delivery]:
    return _waiting(channel).filter(due_at__lte=moment(time.time()))


def _stored(rows: list[Delivery]) -> QuerySet[Delivery]:
    return Delivery.objects.filter(pk__in=[row.pk for row in rows])


def _lock_wanted(channel: Channel, ids: list[int]) -> list[Delivery]:
    """Lock the rows that are still due. Delete those that are muted or out of tries."""
    due = _due(channel).filter(pk__in=ids)
    due.update(tries=F("tries"))  # unlike FOR UPDATE, this locks on SQLite too
    rows = list(due.order_by("pk"))
    groups = ErrorGroup.objects.filter(pk__in={row.group_id for row in rows})
    heard = set(groups.exclude(status=ErrorGroup.Status.MUTED).values_list("pk", flat=True))
    unwanted = [r for r in rows if r.group_id not in heard or r.tries > len(channel.pauses)]
    _stored(unwanted).delete()
    return [row for row in rows if row not in unwanted]


def _pace(channel: Channel, is_urgent: bool) -> tuple[float, bool]:
    """Return the seconds until the next message may go, and whether it takes all that waits."""
    now = time.time()
    recent = SentMessage.objects.filter(
        channel=channel.key, sent_at__gt=moment(now - channel.window)
    )
    times = [message.sent_at.timestamp() for message in recent.order_by("-sent_at")]
    if not channel.window or len(times) < BURST:
        return 0, False
    if channel.limit and len(times) >= channel.limit:
        return times[channel.limit - 1] + channel.window - now, True
    return 0 if is_urgent and len(times) < BURST + SPARE else times[0] + SUMMARY_PAUSE - now, True


def _store_success(channel: Channel, rows: list[Delivery]) -> None:
    _stored(rows).delete()
    _waiting(channel).filter(has_failed=True).update(due_at=moment(time.time()))  # it is back


def _store_failure(
    channel: Channel, rows: list[Delivery], sent: SentMessage, pause: float | None
) -> None:
    SentMessage.objects.filter(pk=sent.pk).delete()
    if pause is None:
        _stored(rows).delete()
    else:
        _stored(rows).update(due_at=moment(time.time() + pause), has_failed=True)
        # The others wait too, so that a receiver in trouble gets one try and not hundreds.
        _due(channel).update(due_at=moment(time.time() + channel.pauses[0]), has_failed=True)
