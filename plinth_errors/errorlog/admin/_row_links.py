"""Links each row that an outline names to its own admin page, where its private data stays."""

import contextlib
import json
from typing import Any

from django.apps import apps
from django.contrib.admin import AdminSite, sites
from django.contrib.admin.utils import quote
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from plinth_errors._patterns import lazy_pattern

# Each costs a query.
MAX_LINKS = 20

_ROW = lazy_pattern(r'(\b\w+\.\w+ pk=(?:"(?:\\.|[^"\\])*"|[\w.:-]+))')


class RowLinks:
    def __init__(self, request: HttpRequest, site: AdminSite) -> None:
        self._request = request
        self._sites = [
            site,
            *(other for other in getattr(sites, "all_sites", ()) if other is not site),
        ]
        self._urls: dict[str, str | None] = {}

    def linked(self, text: str) -> str:
        """Escape a stored text, and link the rows in it that this user may view."""
        parts = enumerate(_ROW.split(text))
        return format_html_join("", "{}", ([self._link(p) if i % 2 else p] for i, p in parts))

    def _link(self, row: str) -> str:
        if row not in self._urls and len(self._urls) < MAX_LINKS:
            self._urls[row] = next(
                filter(None, (self._url(site, row) for site in self._sites)), None
            )
        url = self._urls.get(row)
        return format_html('<a href="{}">{}</a>', url, row) if url else row

    def _url(self, site: AdminSite, row: str) -> str | None:
        label, _, key = row.partition(" pk=")
        # The model or its table may be gone, the site may have no URL, and its admin is anyone's.
        with contextlib.suppress(Exception):
            model: Any = apps.get_model(label)
            model = model if site.is_registered(model) else model._meta.concrete_model
            admin, meta = site.get_model_admin(model), model._meta
            if site.has_permission(self._request):
                found = admin.get_object(self._request, json.loads(key) if key[0] == '"' else key)
                if found is not None and admin.has_view_or_change_permission(self._request, found):
                    view = f"{site.name}:{meta.app_label}_{meta.model_name}_change"
                    return reverse(view, args=[quote(found.pk)])
        return None
