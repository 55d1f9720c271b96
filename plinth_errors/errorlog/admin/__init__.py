"""The error log in Django's admin."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils.decorators import method_decorator
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST, require_safe

from plinth_errors.errorlog._review import export, lookup
from plinth_errors.errorlog._review.search import OPEN_FIRST, matching
from plinth_errors.errorlog._review.triage import MUTES, NoteForm, end_mutes, set_status
from plinth_errors.errorlog._write.retention import delete_group
from plinth_errors.errorlog.admin._listing import GroupColumns, GroupList
from plinth_errors.errorlog.admin._page import group_page
from plinth_errors.errorlog.admin._row_links import RowLinks
from plinth_errors.errorlog.admin._tenants import is_a_tenants_site
from plinth_errors.errorlog.admin._themes import is_themed
from plinth_errors.errorlog.models import ErrorGroup

__all__ = ["ErrorGroupAdmin"]

_Status = ErrorGroup.Status
_Groups = QuerySet[ErrorGroup]


@admin.register(ErrorGroup)
class ErrorGroupAdmin(GroupColumns):
    """The error log's pages. Register it with `ErrorGroup` on an `AdminSite` of your own."""

    actions = [
        *("resolve", "resolve_in_next_release"),
        *("mute", "mute_for_an_hour", "mute_for_a_day", "mute_for_a_week", "reopen"),
    ]
    search_fields = ["type", "message", "culprit"]
    search_help_text = _(
        "Paste a trace id, or search by message, route, view or tag, such as user:42."
    )
    ordering = OPEN_FIRST
    change_list_template = "admin/plinth_errorlog/list.html"

    class Media:
        css = {"all": ["plinth_errorlog/errorlog.css"]}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Unlike Django's default, the right to change does not grant it.
        return request.user.has_perm("plinth_errorlog.view_errorgroup") and not is_a_tenants_site()

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_view_permission(request) and super().has_change_permission(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_view_permission(request) and super().has_delete_permission(request, obj)

    def get_urls(self) -> list[URLPattern]:
        views = {"status": self.status_view, "note": self.note_view, "export": self.export_view}
        return [
            path(
                f"<path:object_id>/{name}/",
                self.admin_site.admin_view(view),
                name=f"plinth_errorlog_errorgroup_{name}",
            )
            for name, view in views.items()
        ] + super().get_urls()

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[GroupList]:
        return GroupList

    def get_search_results(
        self, request: HttpRequest, queryset: _Groups, search_term: str
    ) -> tuple[_Groups, bool]:
        return matching(queryset, search_term), False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if problem := lookup.why_unreadable():
            self.message_user(request, problem, messages.ERROR)
            return HttpResponseRedirect(reverse("admin:index", current_app=self.admin_site.name))
        if request.method == "GET" and (found := lookup.by_id(request.GET.get("q", ""))):
            return HttpResponseRedirect(f"{self._url('change', found.group_id)}?at={found.pk}")
        end_mutes()
        return super().changelist_view(
            request, {"title": _("Errors"), "themed": is_themed(), **(extra_context or {})}
        )

    @method_decorator(require_safe)
    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        return self._page(request, self._group(request, object_id), extra_context or {})

    def history_view(
        self, request: HttpRequest, object_id: str, extra_context: Any = None
    ) -> HttpResponse:
        self._group(request, object_id)  # Django would tell whether it exists, before it refuses
        return super().history_view(request, object_id, extra_context)

    @method_decorator(require_POST)
    def status_view(self, request: HttpRequest, object_id: str) -> HttpResponse:
        group = self._group_to_change(request, object_id)
        duration = request.POST.get("mute_for", "")
        status = request.POST.get("status", _Status.MUTED if duration else "")
        queryset = self.get_queryset(request).filter(pk=group.pk)
        if "next_release" in request.POST:
            self.resolve_in_next_release(request, queryset)
        elif status in _Status.values and duration in ("", *MUTES):
            self._set_status(request, queryset, status, duration)
        else:
            self.message_user(request, _("There is no such status."), messages.ERROR)
        return HttpResponseRedirect(self._url("change", group.pk))

    @method_decorator(require_POST)
    def note_view(self, request: HttpRequest, object_id: str) -> HttpResponse:
        group = self._group_to_change(request, object_id)
        form = NoteForm(request.POST, initial=vars(group))
        if not form.is_valid():
            return self._page(request, group, {"note_form": form})
        if form.has_changed():
            # Not save(), which would undo what the writer has counted meanwhile.
            self.get_queryset(request).filter(pk=group.pk).update(**form.cleaned_data)
            self.log_change(request, group, form.history())
            self.message_user(request, _("The note was saved."))
        return HttpResponseRedirect(self._url("change", group.pk))

    @method_decorator(require_safe)
    def export_view(self, request: HttpRequest, object_id: str) -> HttpResponse:
        group = self._group(request, object_id)
        data = export.as_json(group, *lookup.shown(group, request.GET.get("at")))
        response = JsonResponse(data, json_dumps_params={"indent": 2})
        response["Content-Disposition"] = f'attachment; filename="error-{group.pk}.json"'
        return response

    @admin.action(description=_("Resolve selected errors"), permissions=["change"])
    def resolve(self, request: HttpRequest, queryset: _Groups) -> None:
        self._set_status(request, queryset, _Status.RESOLVED)

    @admin.action(
        description=_("Resolve selected errors in the next release"), permissions=["change"]
    )
    def resolve_in_next_release(self, request: HttpRequest, queryset: _Groups) -> None:
        try:
            self._set_status(request, queryset, _Status.RESOLVED, next_release=True)
        except ValueError as error:
            self.message_user(request, str(error), messages.ERROR)

    @admin.action(description=_("Mute selected errors"), permissions=["change"])
    def mute(self, request: HttpRequest, queryset: _Groups) -> None:
        self._set_status(request, queryset, _Status.MUTED)

    @admin.action(description=_("Mute selected errors for an hour"), permissions=["change"])
    def mute_for_an_hour(self, request: HttpRequest, queryset: _Groups) -> None:
        self._set_status(request, queryset, _Status.MUTED, "hour")

    @admin.action(description=_("Mute selected errors for a day"), permissions=["change"])
    def mute_for_a_day(self, request: HttpRequest, queryset: _Groups) -> None:
        self._set_status(request, queryset, _Status.MUTED, "day")

    @admin.action(description=_("Mute selected errors for a week"), permissions=["change"])
    def mute_for_a_week(self, request: HttpRequest, queryset: _Groups) -> None:
        self._set_status(request, queryset, _Status.MUTED, "week")

    @admin.action(description=_("Reopen selected errors"), permissions=["change"])
    def reopen(self, request: HttpRequest, queryset: _Groups) -> None:
        self._set_status(request, queryset, _Status.OPEN)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """List the errors alone. Django would load and list every occurrence."""
        names = [_("%(error)s, with all its occurrences") % {"error": group} for group in objs]
        return names, {self.opts.verbose_name_plural: len(names)}, set(), []

    def delete_model(self, request: HttpRequest, obj: ErrorGroup) -> None:
        list(delete_group(obj.pk))

    def delete_queryset(self, request: HttpRequest, queryset: _Groups) -> None:
        for group in queryset:
            self.delete_model(request, group)

    def _page(self, request: HttpRequest, group: ErrorGroup, extra: Any) -> HttpResponse:
        request.current_app = self.admin_site.name
        context = {
            **self.admin_site.each_context(request),
            **group_page(group, request.GET, RowLinks(request, self.admin_site)),
            "url": self._url("change", group.pk),
            "themed": is_themed(),
            "opts": self.opts,
            "media": self.media,
            "title": group.type,
            "can_change": self.has_change_permission(request, group),
            "can_delete": self.has_delete_permission(request, group),
            "note_form": NoteForm(initial=vars(group)),
            **extra,
        }
        return TemplateResponse(request, "admin/plinth_errorlog/group.html", context)

    def _group(self, request: HttpRequest, object_id: str) -> ErrorGroup:
        if not self.has_view_permission(request):
            raise PermissionDenied
        end_mutes()
        group: ErrorGroup | None = self.get_object(request, object_id)
        if group is None:
            raise Http404(_("This error was deleted, or never existed."))
        return group

    def _group_to_change(self, request: HttpRequest, object_id: str) -> ErrorGroup:
        group = self._group(request, object_id)
        if not self.has_change_permission(request, group):
            raise PermissionDenied
        return group

    def _set_status(
        self,
        request: HttpRequest,
        queryset: _Groups,
        status: str,
        duration: str = "",
        *,
        next_release: bool = False,
    ) -> None:
        groups = list(queryset)
        line = set_status(queryset, status, duration, next_release=next_release)
        for group in groups:
            self.log_change(request, group, line)
        changed = ngettext(
            "%(count)d error was changed.", "%(count)d errors were changed.", len(groups)
        )
        self.message_user(request, f"{line} {changed % {'count': len(groups)}}")

    def _url(self, name: str, pk: int) -> str:
        view = f"admin:plinth_errorlog_errorgroup_{name}"
        return reverse(view, args=[pk], current_app=self.admin_site.name)
