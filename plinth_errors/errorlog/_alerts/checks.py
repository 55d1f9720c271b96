"""System checks for `ALERT_URLS`. They name a URL by its place in the list."""

from typing import Any

from django.core.checks import CheckMessage, Error

from plinth_errors._settings.errorlog import LOG_OPTIONS
from plinth_errors.errorlog._alerts.by_url import AppriseMissing, url_channels
from plinth_errors.errorlog._alerts.channel import NotSent


def check_alert_urls(**kwargs: Any) -> list[CheckMessage]:
    messages: list[CheckMessage] = []
    values, _ = LOG_OPTIONS.read()
    for channel in url_channels(values.alert_urls):
        try:
            channel.plugin()
        except AppriseMissing:
            message = "PLINTH_ERRORLOG['ALERT_URLS'] needs Apprise, which is not installed."
            return [Error(message, "Install plinth-errors[alerts].", id="plinth_errorlog.E010")]
        except NotSent:
            message = f"Apprise does not accept {channel.name} of PLINTH_ERRORLOG."
            hint = (
                "Compare it with Apprise's page on that service. A webhook is json:// or jsons://."
            )
            messages.append(Error(message, hint, id="plinth_errorlog.E011"))
    return messages
