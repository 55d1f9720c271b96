"""Plain-text mail to `ALERT_EMAILS`."""

from typing import Any

from django.conf import settings
from django.core import mail

from plinth_errors.errorlog._alerts.alert import Alert
from plinth_errors.errorlog._alerts.channel import Channel, NotSent
from plinth_errors.errorlog._alerts.escaping import one_line, without_links

MAILS_PER_HOUR = 10
TIMEOUT = 20


class MailChannel(Channel):
    window, limit = 3600, MAILS_PER_HOUR

    def __init__(self, recipients: tuple[str, ...]) -> None:
        super().__init__("ALERT_EMAILS", " ".join(sorted(recipients)))
        self._recipients = list(recipients)

    def send(self, alert: Alert) -> None:
        subject = one_line(f"{settings.EMAIL_SUBJECT_PREFIX}{alert.title}")[:200]
        paragraphs = [
            f"{alert.type}: {without_links(one_line(alert.message))}",
            "\n".join(f"{name}: {one_line(value)}" for name, value in alert.facts.items()),
            "\n".join(f"{one_line(a)}: {without_links(one_line(b))}" for a, b in alert.entries),
            alert.link,
        ]
        body = "\n\n".join(filter(None, paragraphs))
        message = mail.EmailMessage(subject, body, settings.SERVER_EMAIL, self._recipients)
        if _backend().send_messages([message]) == 0:
            raise NotSent("the mail backend sent nothing")


def _backend() -> Any:
    mailers = getattr(mail, "mailers", None)  # since Django 6.1
    backend: Any = mail.get_connection() if mailers is None else mailers.default
    # By default SMTP waits for ever, and a try that never ends is never repeated.
    if getattr(backend, "timeout", TIMEOUT) is None:
        backend.timeout = TIMEOUT
    return backend
