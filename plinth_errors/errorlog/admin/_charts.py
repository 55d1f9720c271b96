"""Counts over time, drawn on the server as SVG."""

import time
from collections import Counter, defaultdict
from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone
from django.utils.formats import date_format, number_format
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext

from plinth_errors.errorlog._clock import hour_of, moment
from plinth_errors.errorlog._write.retention import CHART_DAYS
from plinth_errors.errorlog.models import HourlyCount

Series = list[tuple[str, int]]

_HEIGHT = 100


def hourly_counts(groups: list[int], hours: int) -> dict[int, dict[int, int]]:
    rows = HourlyCount.objects.filter(group__in=groups, hour__gt=hour_of(time.time()) - hours)
    counts: dict[int, dict[int, int]] = defaultdict(dict)
    for group, hour, count in rows.values_list("group", "hour", "count"):
        counts[group][hour] = count
    return counts


def number(count: int) -> str:
    return number_format(count, force_grouping=True)


def local(when: datetime) -> datetime:
    return timezone.localtime(when) if timezone.is_aware(when) else when


def by_hour(counts: dict[int, int]) -> Series:
    now, zone = hour_of(time.time()), local(timezone.now()).tzinfo
    return [
        (f"{datetime.fromtimestamp(hour * 3600, zone):%H:%M}", counts.get(hour, 0))
        for hour in range(now - 23, now + 1)
    ]


def by_day(counts: dict[int, int]) -> Series:
    totals: Counter[Any] = Counter()
    for hour, count in counts.items():
        totals[local(moment(hour * 3600)).date()] += count
    today = local(timezone.now()).date()
    days = [today - timedelta(days=back) for back in reversed(range(CHART_DAYS))]
    return [(date_format(day, "MONTH_DAY_FORMAT"), totals[day]) for day in days]


def sparkline(series: Series) -> str:
    return _svg(series, gettext("Past 24 hours"), "pe-sparkline")


def chart(title: str, start: str, series: Series) -> dict[str, Any]:
    counts = [count for _, count in series]
    return {
        "title": title,
        "svg": _svg(series, title, "pe-bars"),
        "total": number(sum(counts)),
        "peak": number(max(counts)),
        "start": start,
    }


def _svg(series: Series, title: str, css_class: str) -> str:
    peak = max(count for _, count in series)
    bars = [
        (10 * index + 1, _HEIGHT - height, height, label, count)
        for index, (label, count) in enumerate(series)
        if count and (height := max(4, _HEIGHT * count // peak))
    ]
    spoken = "; ".join(f"{label}: {count}" for *_, label, count in bars) or "0"
    return format_html(
        '<svg class="{}" role="img" aria-label="{}. {}" viewBox="0 0 {} {}" '
        'preserveAspectRatio="none">{}</svg>',
        css_class,
        title,
        spoken,
        10 * len(series),
        _HEIGHT,
        format_html_join(
            "", '<rect x="{}" y="{}" width="8" height="{}"><title>{}: {}</title></rect>', bars
        ),
    )
