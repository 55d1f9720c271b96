"""What an alert says, whichever way it travels."""

from enum import StrEnum
from typing import NamedTuple

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._alerts import spikes
from plinth_errors.errorlog.models import ErrorGroup


class Kind(StrEnum):
    NEW = "new"
    REGRESSION = "regression"
    SPIKE = "spike"
    UNMUTED = "unmuted"
    TEST = "test"


_HEADINGS = {
    Kind.NEW: "New error",
    Kind.REGRESSION: "Regression",
    Kind.SPIKE: "Spike",
    Kind.UNMUTED: "Still failing after its mute",
}


class Alert(NamedTuple):
    kind: str
    group_id: int | None
    title: str
    type: str
    message: str  # scrubbed, but anyone may have written it
    facts: dict[str, str]
    footnote: str = ""

    @property
    def link(self) -> str:
        if not (admin := log_config().admin_url):
            return ""
        page = "" if self.group_id is None else f"{self.group_id}/change/"
        return f"{admin.rstrip('/')}/plinth_errorlog/errorgroup/{page}"


def alert_for(group: ErrorGroup, kind: Kind) -> Alert:
    latest = group.occurrences.order_by("occurred_at").values_list("trace_id", flat=True).last()
    facts = {
        "Route": group.endpoint,
        "Where": group.culprit,
        "Rate": spikes.rate_of(group) if kind == Kind.SPIKE else "",
        "Count": str(group.count),
        **_labels(),
        "Release": group.last_release,
        "Trace id": latest,
    }
    known = {name: value for name, value in facts.items() if value}
    return Alert(kind, group.pk, f"{_HEADINGS[kind]}: {group}", group.type, group.message, known)


def trial_alert() -> Alert:
    message = "Nothing is wrong, and alerts reach this channel."
    return Alert(Kind.TEST, None, "Test of the error log", "check_errorlog", message, _labels())


def _labels() -> dict[str, str]:
    return {name.capitalize(): value for name, value in log_config().labels.items()}
