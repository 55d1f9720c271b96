"""What the page of one group shows."""

import itertools
import textwrap
from collections import defaultdict
from typing import Any
from urllib.parse import quote

import django
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._collect.fingerprint import OVERFLOW
from plinth_errors.errorlog._write.retention import CHART_DAYS
from plinth_errors.errorlog.admin import _charts, _export, _lookup
from plinth_errors.errorlog.admin._charts import number
from plinth_errors.errorlog.admin._listing import ago, badges
from plinth_errors.errorlog.admin._story import story_of
from plinth_errors.errorlog.admin._triage import MUTES
from plinth_errors.errorlog.models import ErrorGroup, GroupTag, Occurrence

_DEEPEST_INDENT = 3
_SPREAD_ROWS = 5

_RELATIONS = {"cause": _("Caused by"), "context": _("While handling"), "member": _("Includes")}
_SPREADS = {
    "release": _("Releases"),
    "environment": _("Environments"),
    "service": _("Services"),
    "route": _("Routes"),
}
# A sample has these names in English.
_FACTS = {
    "Method": _("Method"),
    "Route": _("Route"),
    "View": _("View name"),
    "Status": _("Status"),
    "Reason": _("Reason"),
    "Code": _("Code"),
    "User id": _("User id"),
    "Query parameters": _("Query parameters"),
    "Release": _("Release"),
    "Environment": _("Environment"),
    "Service": _("Service"),
    "Source": _("Source"),
    "Task": _("Task"),
    "Task id": _("Task id"),
    "Log message": _("Log message"),
}


def group_page(group: ErrorGroup, query: QueryDict) -> dict[str, Any]:
    wanted = query.get("at")
    occurrence, sampled = _lookup.shown(group, wanted)
    story = story_of(occurrence, sampled)
    counts = _charts.hourly_counts([group.pk], hours=24 * CHART_DAYS)[group.pk]
    rows, has_older = _lookup.page_of(group, query.get("before"))
    return {
        "breadcrumbs_are_a_list": django.VERSION >= (6, 1),
        "group": group,
        "is_overflow": group.fingerprint.startswith(OVERFLOW.fingerprint),
        "badge": badges(group),
        "count": number(group.count),
        "users": number(group.users),
        "first_seen": ago(group.first_seen),
        "last_seen": ago(group.last_seen),
        "charts": [
            _charts.chart(gettext("Past 24 hours"), _charts.by_hour(counts)),
            _charts.chart(
                gettext("Past %(days)d days") % {"days": CHART_DAYS}, _charts.by_day(counts)
            ),
        ],
        "occurrence": occurrence,
        "is_gone": wanted is not None and (occurrence is None or str(occurrence.pk) != wanted),
        "sampled": sampled,
        "same_trace": _lookup.same_trace(occurrence) if occurrence else [],
        "trace_url": _trace_url(occurrence),
        "exceptions": [_exception(link) for link in story["exceptions"]],
        "story": story,
        "facts": [(_FACTS.get(name, name), value) for name, value in story["context"]],
        "spreads": _spreads(group),
        "mutes": [(value, label) for value, (_length, label, _line) in MUTES.items()],
        "has_ticket": group.ticket_url.lower().startswith(("http://", "https://")),
        "markdown": _export.as_markdown(group, occurrence, sampled),
        "rows": rows,
        "older": rows[-1].pk if has_older else None,
        "is_first_page": "before" not in query,
    }


def _spreads(group: ErrorGroup) -> list[dict[str, Any]]:
    tags = GroupTag.objects.filter(group=group, name__in=_SPREADS, count__gt=0).order_by("-count")
    by_name = defaultdict(list)
    for name, value, count in tags.values_list("name", "value", "count")[:1000]:
        by_name[name].append((value, number(count), count))
    return [
        {
            "title": title,
            "rows": rows[:_SPREAD_ROWS],
            "more": len(rows[_SPREAD_ROWS:]),
            "total": sum(r[2] for r in rows),
        }
        for name, title in _SPREADS.items()
        if (rows := by_name[name])
    ]


def _exception(link: dict[str, Any]) -> dict[str, Any]:
    """The failing line comes first. Runs of library frames fold."""
    frames = [_frame(frame) for frame in reversed(link["frames"])]
    runs = itertools.groupby(frames, key=lambda frame: frame["in_project"])
    return {
        **link,
        "label": _RELATIONS.get(link["relation"], ""),
        "indent": min(link["depth"], _DEEPEST_INDENT),
        "runs": [{"in_project": in_project, "frames": list(run)} for in_project, run in runs],
    }


def _frame(frame: dict[str, Any]) -> dict[str, Any]:
    texts = textwrap.dedent("\n".join(text for _, text in frame["source"])).split("\n")
    numbers = [number for number, _ in frame["source"]]
    return {**frame, "source": list(zip(numbers, texts, strict=False))}


def _trace_url(occurrence: Occurrence | None) -> str | None:
    template = log_config().trace_url
    if template is None or occurrence is None:
        return None
    return template.replace("{trace_id}", quote(occurrence.trace_id, safe=""))
