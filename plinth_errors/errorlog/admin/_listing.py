"""The list of groups: its columns and filters."""

import time
from typing import Any

from django.contrib import admin
from django.contrib.admin.views.main import ChangeList
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.timesince import timesince

from plinth_errors._vocabulary.statuses import BY_STATUS
from plinth_errors.errorlog._clock import moment
from plinth_errors.errorlog.admin import _charts
from plinth_errors.errorlog.models import ErrorGroup


class GroupList(ChangeList):
    def get_results(self, request: HttpRequest) -> None:
        super().get_results(request)
        counts = _charts.hourly_counts([group.pk for group in self.result_list], hours=24)
        for group in self.result_list:
            group.last_day = _charts.by_hour(counts[group.pk])


class SeenFilter(admin.SimpleListFilter):
    title = "last seen"
    parameter_name = "hours"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("1", "Past hour"), ("24", "Past 24 hours"), ("168", "Past 7 days")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        hours = self.value()
        if hours is None or hours not in dict(self.lookup_choices):
            return queryset
        return queryset.filter(last_seen__gte=moment(time.time() - int(hours) * 3600))


class CodeFilter(admin.SimpleListFilter):
    title = "code"
    parameter_name = "code"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(cls.code, cls.code) for status, cls in sorted(BY_STATUS.items()) if status >= 500]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        is_known = self.value() in dict(self.lookup_choices)
        return queryset.filter(code=self.value()) if is_known else queryset


class GroupColumns(admin.ModelAdmin):  # type: ignore[type-arg]
    list_display = ["state", "error", "times", "trend", "first", "last"]
    list_display_links = ["error"]
    list_filter = ["status", "regressed", SeenFilter, CodeFilter]
    list_per_page = 50
    show_facets = admin.ShowFacets.NEVER

    @admin.display(description="status", ordering="status")
    def state(self, group: ErrorGroup) -> str:
        return status_badge(group)

    @admin.display(description="error", ordering="type")
    def error(self, group: ErrorGroup) -> str:
        return format_html(
            '<span class="pe-type">{}</span> <span class="pe-summary">{}</span> '
            '<span class="pe-culprit">{}</span>',
            group.type.rpartition(".")[2],
            group.message,
            group.culprit,
        )

    @admin.display(description="count", ordering="count")
    def times(self, group: ErrorGroup) -> str:
        return f"{group.count:,}"

    @admin.display(description="24 hours")
    def trend(self, group: Any) -> str:
        return _charts.sparkline(group.last_day)

    @admin.display(description="first seen", ordering="first_seen")
    def first(self, group: ErrorGroup) -> str:
        return ago(group.first_seen)

    @admin.display(description="last seen", ordering="last_seen")
    def last(self, group: ErrorGroup) -> str:
        return ago(group.last_seen)


def status_badge(group: ErrorGroup) -> str:
    label = "regression" if group.regressed else group.status
    return format_html('<span class="pe-badge pe-{}">{}</span>', label, label.capitalize())


def ago(when: Any) -> str:
    is_fresh = time.time() - when.timestamp() < 60
    text = "just now" if is_fresh else f"{timesince(when, depth=1)} ago"
    exact = _charts.local(when).strftime("%Y-%m-%d %H:%M:%S %Z")
    return format_html('<time datetime="{}" title="{}">{}</time>', when.isoformat(), exact, text)
