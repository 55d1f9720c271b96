"""What the page of one group shows."""

import itertools
import textwrap
from typing import Any
from urllib.parse import quote

import django
from django.http import QueryDict

from plinth_errors.errorlog._collect.fingerprint import OVERFLOW
from plinth_errors.errorlog._settings import log_config
from plinth_errors.errorlog._write.retention import CHART_DAYS
from plinth_errors.errorlog.admin import _charts, _export, _lookup
from plinth_errors.errorlog.admin._listing import ago, status_badge
from plinth_errors.errorlog.models import ErrorGroup, Occurrence

_DEEPEST_INDENT = 3


def group_page(group: ErrorGroup, query: QueryDict) -> dict[str, Any]:
    wanted = query.get("at")
    occurrence, sampled = _lookup.shown(group, wanted)
    sample = _export.sample_of(sampled)
    counts = _charts.hourly_counts([group.pk], hours=24 * CHART_DAYS)[group.pk]
    rows, has_older = _lookup.page_of(group, query.get("before"))
    return {
        "breadcrumbs_are_a_list": django.VERSION >= (6, 1),
        "group": group,
        "is_overflow": group.fingerprint == OVERFLOW.fingerprint,
        "badge": status_badge(group),
        "count": f"{group.count:,}",
        "first_seen": ago(group.first_seen),
        "last_seen": ago(group.last_seen),
        "charts": [
            _charts.chart("Past 24 hours", _charts.by_hour(counts)),
            _charts.chart(f"Past {CHART_DAYS} days", _charts.by_day(counts)),
        ],
        "occurrence": occurrence,
        "is_gone": wanted is not None and (occurrence is None or str(occurrence.pk) != wanted),
        "sampled": sampled,
        "same_trace": _lookup.same_trace(occurrence) if occurrence else [],
        "trace_url": _trace_url(occurrence),
        "exceptions": [_exception(link) for link in sample["exceptions"]],
        "facts": sample["context"],
        "markdown": _export.as_markdown(group, occurrence, sampled),
        "rows": rows,
        "older": rows[-1].pk if has_older else None,
        "is_first_page": "before" not in query,
    }


def _exception(link: dict[str, Any]) -> dict[str, Any]:
    """The failing line comes first. Runs of library frames fold."""
    frames = [_frame(frame) for frame in reversed(link["frames"])]
    runs = itertools.groupby(frames, key=lambda frame: frame["in_project"])
    return {
        **link,
        "label": _export.RELATIONS[link["relation"]],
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
