"""The filters beside the list."""

import time
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from plinth_errors._statuses import BY_STATUS
from plinth_errors.errorlog._clock import moment

STATUS_LABELS = {"open": _("Open"), "resolved": _("Resolved"), "muted": _("Muted")}


class _Choice(admin.SimpleListFilter):
    """Its parameter is the lookup. A value that is not on offer filters nothing."""

    options: dict[str, Any]

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return list(self.options.items())

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        value = self.value()
        return queryset.filter(**self.lookup(value)) if value in self.options else queryset

    def lookup(self, value: Any) -> dict[str, Any]:
        return {str(self.parameter_name): value}


class StatusFilter(_Choice):
    title, parameter_name, options = _("status"), "status__exact", STATUS_LABELS


class LevelFilter(_Choice):
    title, parameter_name = _("level"), "is_warning__exact"
    options = {"0": _("Errors"), "1": _("Warnings")}


class RegressionFilter(_Choice):
    title, parameter_name = _("regression"), "regressed__exact"
    options = {"1": _("Yes"), "0": _("No")}


class SeenFilter(_Choice):
    title, parameter_name = _("latest occurrence"), "hours"
    options = {"1": _("Past hour"), "24": _("Past 24 hours"), "168": _("Past 7 days")}

    def lookup(self, value: Any) -> dict[str, Any]:
        return {"last_seen__gte": moment(time.time() - int(value) * 3600)}


class CodeFilter(_Choice):
    title, parameter_name = _("code"), "code"
    options = {cls.code: cls.code for status, cls in sorted(BY_STATUS.items()) if status >= 500}


FILTERS = [StatusFilter, LevelFilter, RegressionFilter, SeenFilter, CodeFilter]
