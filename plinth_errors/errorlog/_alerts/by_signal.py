"""The `group_alert` signal."""

from plinth_errors.errorlog._alerts.alert import Alert, Kind
from plinth_errors.errorlog._alerts.channel import Channel
from plinth_errors.errorlog.models import ErrorGroup
from plinth_errors.errorlog.signals import group_alert


class SignalChannel(Channel):
    pauses = ()  # another try would repeat the receivers that worked

    def __init__(self) -> None:
        super().__init__("group_alert", "signal")

    def admit(self, alert: Alert) -> Alert | None:
        # Receivers take whatever is not a regression for a new error.
        return alert if alert.kind in (Kind.NEW, Kind.REGRESSION) else None

    def send(self, alert: Alert) -> None:
        group = ErrorGroup.objects.get(pk=alert.group_id or 0)
        group_alert.send_robust(ErrorGroup, group=group, regressed=alert.kind == Kind.REGRESSION)
