"""The `group_alert` signal."""

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._alerts.alert import Alert, Kind
from plinth_errors.errorlog._alerts.channel import Channel
from plinth_errors.errorlog._worker import release_connections
from plinth_errors.errorlog.models import ErrorGroup
from plinth_errors.errorlog.signals import group_alert


class SignalChannel(Channel):
    pauses = ()  # another try would repeat the receivers that worked
    window = 0

    def __init__(self) -> None:
        # Each project has its own receivers. An older release had one address for all.
        super().__init__("group_alert", f"signal of {log_config().service}", "signal")

    def wants(self, kind: Kind) -> bool:
        # Receivers take whatever is not a regression for a new error.
        return kind in (Kind.NEW, Kind.REGRESSION)

    def send(self, alert: Alert) -> None:
        group = ErrorGroup.objects.get(pk=alert.group_id or 0)
        release_connections()
        group_alert.send_robust(ErrorGroup, group=group, regressed=alert.kind == Kind.REGRESSION)
