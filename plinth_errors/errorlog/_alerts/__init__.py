"""Tells people about new and regressed groups, once across all processes."""

import logging
import time

from django.conf import settings
from django.core.mail import send_mail

from plinth_errors.errorlog._clock import moment
from plinth_errors.errorlog._settings import log_config
from plinth_errors.errorlog.models import ErrorGroup
from plinth_errors.errorlog.signals import group_alert

MAILS_PER_HOUR = 10

logger = logging.getLogger("plinth_errors")


def send_pending() -> bool:
    """False if the database could not be reached; the alerts then stay pending."""
    pending = ErrorGroup.objects.filter(alert_pending=True)
    try:
        for group in pending.order_by("pk"):
            if pending.filter(pk=group.pk).update(alert_pending=False):  # one process wins
                group_alert.send_robust(ErrorGroup, group=group, regressed=group.regressed)
                _mail(group)
    except Exception:
        return False
    return True


def _mail(group: ErrorGroup) -> None:
    options, now = log_config(), time.time()
    if not options.alert_emails:
        return
    sent = ErrorGroup.objects.filter(mailed_at__gte=moment(now - 3600)).count()
    if sent >= MAILS_PER_HOUR:
        return
    ErrorGroup.objects.filter(pk=group.pk).update(mailed_at=moment(now))
    subject = f"{'Regression' if group.regressed else 'New error'}: {group}"
    facts = {
        "Where": group.culprit,
        "Count": group.count,
        "Release": group.last_release,
        "Environment": options.environment,
        "Trace id": group.occurrences.order_by("occurred_at")
        .values_list("trace_id", flat=True)
        .last(),
    }
    lines = [f"{group.type}: {group.message}", ""]
    lines += [f"{name}: {value}" for name, value in facts.items() if value]
    if options.admin_url:
        lines += [
            "",
            f"{options.admin_url.rstrip('/')}/plinth_errorlog/errorgroup/{group.pk}/change/",
        ]
    if sent + 1 == MAILS_PER_HOUR:
        lines += ["", f"That makes {MAILS_PER_HOUR} mails in an hour. See the admin for the rest."]
    try:
        subject = " ".join(f"{settings.EMAIL_SUBJECT_PREFIX}{subject}".split())[:200]
        send_mail(subject, "\n".join(lines), settings.SERVER_EMAIL, list(options.alert_emails))
    except Exception as error:
        logger.warning("The error log could not send an alert (%s)", type(error).__name__)
