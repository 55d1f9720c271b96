"""The channels that this process has."""

from plinth_errors._internals import test_runner
from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._alerts.by_mail import MailChannel
from plinth_errors.errorlog._alerts.by_signal import SignalChannel
from plinth_errors.errorlog._alerts.by_url import url_channels
from plinth_errors.errorlog._alerts.channel import Channel
from plinth_errors.errorlog.models import ErrorGroup
from plinth_errors.errorlog.signals import group_alert


def configured_channels() -> list[Channel]:
    """Those that the settings name."""
    return [*_mail(), *url_channels(log_config().alert_urls)]


def active_channels() -> list[Channel]:
    # Django keeps a test's mail in memory. Nothing would keep it from paging someone.
    channels = _mail() if test_runner.under_test_runner() else configured_channels()
    return [SignalChannel(), *channels] if group_alert.has_listeners(ErrorGroup) else channels


def _mail() -> list[Channel]:
    recipients = log_config().alert_emails
    return [MailChannel(recipients)] if recipients else []
