"""Turns a group's flag into one waiting delivery for each of this project's channels."""

import time

from django.db import transaction

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._alerts.alert import Kind, alert_for
from plinth_errors.errorlog._alerts.channels import active_channels
from plinth_errors.errorlog._clock import moment
from plinth_errors.errorlog.models import Delivery, ErrorGroup, GroupTag


def queue_alert(group: ErrorGroup) -> None:
    """Queue the alert that a locked group is flagged for, and clear the flag on the instance."""
    flagged = Kind.REGRESSION if group.regressed else Kind.NEW
    kind = flagged if group.alert_pending else Kind(group.alert_due)
    channels = [channel for channel in active_channels() if channel.wants(kind)]
    if channels and not group.is_warning and group.status != ErrorGroup.Status.MUTED:
        alert, now = alert_for(group, kind).to_json(), moment(time.time())
        Delivery.objects.bulk_create(
            Delivery(group_id=group.pk, channel=channel.key, alert=alert, due_at=now)
            for channel in channels
        )
    group.alert_pending, group.alert_due = False, ""


def queue_leftovers() -> bool:
    """Queue the flags that an older release has stored, and say whether there were any."""
    others = GroupTag.objects.filter(name="service").exclude(value=log_config().service or "")
    flagged = ErrorGroup.objects.exclude(alert_pending=False, alert_due="")
    groups = list(flagged.exclude(pk__in=others.values("group")).order_by("pk"))
    for group in groups:
        with transaction.atomic(using=log_config().database):
            if flagged.filter(pk=group.pk).update(alert_pending=False, alert_due=""):  # one wins
                queue_alert(group)
    return bool(groups)
