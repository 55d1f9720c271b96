"""Turns each flagged group into one waiting delivery for each channel."""

import json
import time

from django.db import transaction

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._alerts.alert import Kind, alert_for
from plinth_errors.errorlog._alerts.channel import Channel
from plinth_errors.errorlog._clock import moment
from plinth_errors.errorlog.models import Delivery, ErrorGroup


def queue_alerts(channels: list[Channel]) -> None:
    for group in ErrorGroup.objects.exclude(alert_pending=False, alert_due="").order_by("pk"):
        flagged = ErrorGroup.objects.filter(
            pk=group.pk, alert_pending=group.alert_pending, alert_due=group.alert_due
        )
        # Together, so that a process that dies here loses no alert.
        with transaction.atomic(using=log_config().database):
            is_ours = flagged.update(alert_pending=False, alert_due="")  # one process wins
            is_wanted = not group.is_warning and group.status != ErrorGroup.Status.MUTED
            if is_ours and is_wanted and channels:
                _queue(group, channels)


def _queue(group: ErrorGroup, channels: list[Channel]) -> None:
    if group.alert_pending:
        alert = alert_for(group, Kind.REGRESSION if group.regressed else Kind.NEW)
    else:
        alert = alert_for(group, Kind(group.alert_due))
    for channel in channels:
        if admitted := channel.admit(alert):
            Delivery.objects.create(
                group_id=group.pk,
                channel=channel.key,
                alert=json.dumps(admitted._asdict()),
                due_at=moment(time.time()),
            )
