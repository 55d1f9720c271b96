"""Sends one channel's waiting alerts, and tries again those that fail."""

import json
import logging
import time

from django.db.models import QuerySet

from plinth_errors.errorlog._alerts.alert import Alert
from plinth_errors.errorlog._alerts.channel import Channel
from plinth_errors.errorlog._clock import moment
from plinth_errors.errorlog.models import Delivery, ErrorGroup

# A try that has not ended after this long is taken to have died with its process.
LEASE = 60
# An alert that no process has come for in this long is no longer news.
STALE_AFTER = 24 * 3600

logger = logging.getLogger("plinth_errors")


class Courier:
    def __init__(self) -> None:
        # Kept until the database has it, so that an outage cannot repeat what was sent.
        self._outcome: tuple[QuerySet[Delivery], float | None] | None = None

    def deliver(self, channel: Channel) -> float | None:
        """Sends what is due. Returns the seconds until more is, if anything waits."""
        while True:
            self._record_outcome()
            now = time.time()
            waiting = Delivery.objects.filter(
                channel=channel.key, due_at__gte=moment(now - STALE_AFTER)
            )
            delivery = waiting.order_by("due_at", "pk").first()
            if delivery is None:
                return None
            if delivery.due_at > moment(time.time()):
                return max(0, delivery.due_at.timestamp() - now)
            self._try(delivery, channel)

    def _try(self, delivery: Delivery, channel: Channel) -> None:
        tries, row = delivery.tries + 1, Delivery.objects.filter(pk=delivery.pk)
        group = ErrorGroup.objects.filter(pk=delivery.group_id)
        if tries > len(channel.pauses) + 1 or not group.exclude(status="muted").exists():
            row.delete()
            return
        unclaimed = row.filter(tries=delivery.tries)
        if not unclaimed.update(tries=tries, due_at=moment(time.time() + LEASE)):
            return  # one process wins
        cause = channel.try_to_send(Alert(**json.loads(delivery.alert)))
        if cause is None or tries > len(channel.pauses):
            self._outcome, plan = (row, None), "It gives up"
        else:
            pause = channel.pauses[tries - 1]
            self._outcome = row.filter(tries=tries), time.time() + pause
            plan = f"It tries again in {pause:g} seconds"
        if cause is not None:
            message = "The error log could not send an alert to %s (%s). %s."
            logger.warning(message, channel.name, cause, plan)

    def _record_outcome(self) -> None:
        if self._outcome is not None:
            row, retry_at = self._outcome
            if retry_at is None:
                row.delete()
            else:
                row.update(due_at=moment(retry_at))
            self._outcome = None
