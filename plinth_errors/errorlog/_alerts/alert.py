"""What an alert says, whichever way it travels."""

import json
from collections.abc import Sequence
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
    SUMMARY = "summary"
    OUTAGE = "outage"
    RECOVERY = "recovery"
    TEST = "test"


_HEADINGS = {
    Kind.NEW: "New error",
    Kind.REGRESSION: "Regression",
    Kind.SPIKE: "Spike",
    Kind.UNMUTED: "Still failing after its mute",
}
# An older release reads the stored alerts too, and refuses any other member.
_STORED = ("kind", "group_id", "title", "type", "message", "facts")


class Alert(NamedTuple):
    kind: str
    group_id: int | None
    title: str
    type: str
    message: str  # scrubbed, but anyone may have written it
    facts: dict[str, str]
    entries: Sequence[tuple[str, str]] = ()  # other errors that it names, with their messages

    @classmethod
    def from_json(cls, text: str) -> "Alert":
        stored = json.loads(text)
        return cls(*(stored[name] for name in _STORED))

    def to_json(self) -> str:
        return json.dumps({name: getattr(self, name) for name in _STORED})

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
        **labels(),
        "Release": group.last_release,
        "Trace id": latest,
    }
    known = {name: value for name, value in facts.items() if value}
    return Alert(kind, group.pk, f"{_HEADINGS[kind]}: {group}", group.type, group.message, known)


def summary_of(alerts: list[Alert]) -> Alert:
    entries = [(f"{a.title} (trace id {a.facts.get('Trace id', '-')})", a.message) for a in alerts]
    title, message = f"Summary: {len(alerts)} more alerts", "these came too fast to send singly."
    # Of several projects that share a channel, none may lend its labels to another's alerts.
    shared = {k: v for k, v in labels().items() if all(a.facts.get(k) == v for a in alerts)}
    return Alert(Kind.SUMMARY, None, title, "Held back", message, shared, entries)


def trial_alert() -> Alert:
    message = "Nothing is wrong, and alerts reach this channel."
    return Alert(Kind.TEST, None, "Test of the error log", "check_errorlog", message, labels())


def labels() -> dict[str, str]:
    return {name.capitalize(): value for name, value in log_config().labels.items()}
