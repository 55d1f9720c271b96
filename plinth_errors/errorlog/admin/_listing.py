"""The list of errors: its totals and its columns."""

import time
from typing import Any

from django.contrib import admin
from django.db.models import Count, Q, Sum
from django.http import HttpRequest
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext_lazy

from plinth_errors.errorlog._clock import moment
from plinth_errors.errorlog.admin import _charts
from plinth_errors.errorlog.admin._charts import number
from plinth_errors.errorlog.admin._filters import FILTERS, STATUS_LABELS
from plinth_errors.errorlog.admin._themes import ChangeList, ModelAdmin
from plinth_errors.errorlog.models import ErrorGroup

# Whole phrases, since Django's `timesince` gives only the half that it can translate.
_AGES = (
    (86400, ngettext_lazy("%(count)d day ago", "%(count)d days ago", "count")),
    (3600, ngettext_lazy("%(count)d hour ago", "%(count)d hours ago", "count")),
    (60, ngettext_lazy("%(count)d minute ago", "%(count)d minutes ago", "count")),
)


class GroupList(ChangeList):
    def get_results(self, request: HttpRequest) -> None:
        super().get_results(request)
        counts = _charts.hourly_counts([group.pk for group in self.result_list], hours=24)
        for group in self.result_list:
            group.last_day = _charts.by_hour(counts[group.pk])

    def totals(self) -> list[tuple[Any, str]]:
        """Count all that the search and the filters match."""
        is_open, day_ago = Q(status="open"), moment(time.time() - 86400)
        figures = [
            (_("Open errors"), Count("pk", filter=is_open & Q(is_warning=False))),
            (_("Regressions"), Count("pk", filter=is_open & Q(regressed=True))),
            (_("Open warnings"), Count("pk", filter=is_open & Q(is_warning=True))),
            (_("New in 24 hours"), Count("pk", filter=Q(first_seen__gte=day_ago))),
            (_("Occurrences"), Sum("count", default=0)),
        ]
        found = self.queryset.aggregate(**{f"n{i}": sql for i, (label, sql) in enumerate(figures)})
        return [(label, number(found[f"n{i}"])) for i, (label, sql) in enumerate(figures)]


class GroupColumns(ModelAdmin):  # type: ignore[type-arg]
    list_display = ["state", "error", "times", "trend", "first", "last"]
    list_display_links = ["error"]
    list_filter = tuple(FILTERS)
    list_per_page = 50
    show_facets = admin.ShowFacets.NEVER

    @admin.display(description=_("status"), ordering="status")
    def state(self, group: ErrorGroup) -> str:
        return badges(group)

    @admin.display(description=_("error"), ordering="type")
    def error(self, group: ErrorGroup) -> str:
        return format_html(
            '<span class="pe-entry"><span><span class="pe-type">{}</span> '
            '<span class="pe-summary">{}</span></span> <span class="pe-culprit">{}</span></span>',
            group.type.rpartition(".")[2],
            group.message,
            " · ".join(dict.fromkeys(filter(None, (group.endpoint, group.culprit)))),
        )

    @admin.display(description=_("count"), ordering="count")
    def times(self, group: ErrorGroup) -> str:
        return number(group.count)

    @admin.display(description=_("24 hours"))
    def trend(self, group: Any) -> str:
        return _charts.sparkline(group.last_day)

    @admin.display(description=_("first seen"), ordering="first_seen")
    def first(self, group: ErrorGroup) -> str:
        return ago(group.first_seen)

    @admin.display(description=_("last seen"), ordering="last_seen")
    def last(self, group: ErrorGroup) -> str:
        return ago(group.last_seen)


def badges(group: ErrorGroup) -> str:
    shown = [
        ("regression", _("Regression"))
        if group.regressed
        else (group.status, STATUS_LABELS.get(group.status))
    ]
    shown += [("muted", _("Next release"))] * group.waits_for_release
    shown += [("warning", _("Warning"))] * group.is_warning
    return format_html_join(" ", '<span class="pe-badge pe-{}">{}</span>', shown)


def ago(when: Any) -> str:
    seconds = time.time() - when.timestamp()
    ages = (phrase % {"count": int(seconds // unit)} for unit, phrase in _AGES if seconds >= unit)
    exact = _charts.local(when).strftime("%Y-%m-%d %H:%M:%S %Z")
    text = next(ages, _("just now"))
    return format_html('<time datetime="{}" title="{}">{}</time>', when.isoformat(), exact, text)
