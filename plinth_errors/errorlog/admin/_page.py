"""What the page of one group shows."""

from collections import defaultdict
from typing import Any
from urllib.parse import quote

import django
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._collect.fingerprint import OVERFLOW
from plinth_errors.errorlog._review import export, lookup
from plinth_errors.errorlog._review.story import Story, story_of
from plinth_errors.errorlog._review.triage import MUTES
from plinth_errors.errorlog._write.retention import CHART_DAYS
from plinth_errors.errorlog.admin import _charts
from plinth_errors.errorlog.admin._charts import number
from plinth_errors.errorlog.admin._listing import ago, badges
from plinth_errors.errorlog.admin._row_links import RowLinks
from plinth_errors.errorlog.models import ErrorGroup, GroupTag, Occurrence

_SPREAD_ROWS = 5

_SPREADS = {
    "release": _("Releases"),
    "environment": _("Environments"),
    "service": _("Services"),
    "route": _("Routes"),
}
# A sample has these names in English.
_FACTS = {
    "Reason": _("Reason"),
    "User id": _("User id"),
    "Language": _("Language"),
    "Time zone": _("Time zone"),
    "Release": _("Release"),
    "Environment": _("Environment"),
    "Service": _("Service"),
    "Source": _("Source"),
    "Task id": _("Task id"),
    "Log message": _("Log message"),
}
# The headline has these, or they say nothing beside it. All others are folded.
_SHOWN_ELSEWHERE = ("Method", "Route", "Status", "Code", "Task")


def group_page(group: ErrorGroup, query: QueryDict, links: RowLinks) -> dict[str, Any]:
    wanted = query.get("at")
    occurrence, sampled = lookup.shown(group, wanted)
    story = story_of(group, occurrence, sampled)
    _link_rows(story, links)
    rows, has_older = lookup.page_of(group, query.get("before"))
    return {
        "breadcrumbs_are_a_list": django.VERSION >= (6, 1),
        "group": group,
        "is_overflow": group.fingerprint.startswith(OVERFLOW.fingerprint),
        "badge": badges(group),
        "count": number(group.count),
        "users": number(group.users),
        "first_seen": ago(group.first_seen),
        "last_seen": ago(group.last_seen),
        "charts": _telling_charts(group),
        "occurrence": occurrence,
        "is_gone": wanted is not None and (occurrence is None or str(occurrence.pk) != wanted),
        "sampled": sampled,
        "same_trace": lookup.same_trace(occurrence) if occurrence else [],
        "trace_url": _trace_url(occurrence),
        "short_type": story.type.rpartition(".")[2],
        **(lookup.neighbours(occurrence) if occurrence else {}),
        "story": story,
        "facts": [(_FACTS[name], value) for name, value in story.context.items() if name in _FACTS],
        "minor_facts": [
            pair for pair in story.context.items() if pair[0] not in (*_FACTS, *_SHOWN_ELSEWHERE)
        ],
        "has_several_lines": len({row.summary.get("line") for row in rows if row.summary} - {None})
        > 1,
        "spreads": _spreads(group),
        "mutes": [(value, label) for value, (_length, label, _line) in MUTES.items()],
        "has_ticket": group.ticket_url.lower().startswith(("http://", "https://")),
        "markdown": export.as_markdown(group, occurrence, sampled),
        "rows": rows,
        "older": rows[-1].pk if has_older else None,
        "is_first_page": "before" not in query,
    }


def _link_rows(story: Story, links: RowLinks) -> None:
    story.clues = [(label, links.linked(text)) for label, text in story.clues]
    for exception in story.exceptions:
        others = (frame for run in exception["runs"] for frame in run["frames"])
        for frame in filter(None, (exception["raising"], *others)):
            for pairs in (frame.variables, frame.other_variables):
                pairs[:] = [[name, links.linked(text)] for name, text in pairs]


def _telling_charts(group: ErrorGroup) -> list[dict[str, Any]]:
    """Draw the charts that have more than one bar."""
    counts = _charts.hourly_counts([group.pk], hours=24 * CHART_DAYS)[group.pk]
    hours, days = _charts.by_hour(counts), _charts.by_day(counts)
    charts = [
        (gettext("Past 24 hours"), gettext("a day ago"), hours),
        (gettext("Past %(days)d days") % {"days": CHART_DAYS}, days[0][0], days),
    ]
    return [_charts.chart(*chart) for chart in charts if sum(bool(n) for _, n in chart[2]) > 1]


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
        if len(rows := by_name[name]) > 1
    ]


def _trace_url(occurrence: Occurrence | None) -> str | None:
    template = log_config().trace_url
    if template is None or occurrence is None:
        return None
    return template.replace("{trace_id}", quote(occurrence.trace_id, safe=""))
