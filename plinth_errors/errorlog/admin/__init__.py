"""The error log in Django's admin."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Case, QuerySet, When
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils import timezone
from django.utils.decorators import method_decorator
from django.views.decorators.http import require_POST, require_safe

from plinth_errors.errorlog._write.retention import delete_group
from plinth_errors.errorlog.admin import _export, _lookup
from plinth_errors.errorlog.admin._listing import GroupColumns, GroupList
from plinth_errors.errorlog.admin._page import group_page
from plinth_errors.errorlog.models import ErrorGroup

__all__ = ["ErrorGroupAdmin"]

_Status = ErrorGroup.Status
_Groups = QuerySet[ErrorGroup]

_DONE = {_Status.OPEN: "Reopened", _Status.RESOLVED: "Resolved", _Status.MUTED: "Muted"}


@admin.register(ErrorGroup)
class ErrorGroupAdmin(GroupColumns):
    """The error log's pages. Register it with `ErrorGroup` on an `AdminSite` of your own."""

    actions = ["resolve", "mute", "reopen"]
    search_fields = ["type", "message", "culprit"]
    search_help_text = "Paste a trace id, request id or instance, or search by type and message."
    ordering = [Case(When(status=_Status.OPEN, then=0), default=1).asc(), "-last_seen"]
    change_list_template = "admin/plinth_errorlog/list.html"

    class Media:
        css = {"all": ["plinth_errorlog/errorlog.css"]}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Unlike Django's default, the right to change does not grant it.
        return request.user.has_perm("plinth_errorlog.view_errorgroup")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_view_permission(request) and super().has_change_permission(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_view_permission(request) and super().has_delete_permission(request, obj)

    def get_urls(self) -> list[URLPattern]:
        views = {"status": self.status_view, "export": self.export_view}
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
        return super().get_search_results(request, queryset, search_term[: _lookup.MAX_QUERY])

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if request.method == "GET" and (found := _lookup.by_id(request.GET.get("q", ""))):
            return HttpResponseRedirect(f"{self._url('change', found.group_id)}?at={found.pk}")
        return super().changelist_view(request, {"title": "Errors", **(extra_context or {})})

    @method_decorator(require_safe)
    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        group = self._group(request, object_id)
        request.current_app = self.admin_site.name
        context = {
            **self.admin_site.each_context(request),
            **group_page(group, request.GET),
            "opts": self.opts,
            "media": self.media,
            "title": group.type,
            "can_change": self.has_change_permission(request, group),
            "can_delete": self.has_delete_permission(request, group),
            **(extra_context or {}),
        }
        return TemplateResponse(request, "admin/plinth_errorlog/group.html", context)

    def history_view(
        self, request: HttpRequest, object_id: str, extra_context: Any = None
    ) -> HttpResponse:
        self._group(request, object_id)  # Django would tell whether it exists, before it refuses
        return super().history_view(request, object_id, extra_context)

    @method_decorator(require_POST)
    def status_view(self, request: HttpRequest, object_id: str) -> HttpResponse:
        group = self._group(request, object_id)
        if not self.has_change_permission(request, group):
            raise PermissionDenied
        if request.POST.get("status") in _Status.values:
            status = _Status(request.POST["status"])
            self._set_status(request, self.get_queryset(request).filter(pk=group.pk), status)
        else:
            self.message_user(request, "There is no such status.", messages.ERROR)
        return HttpResponseRedirect(self._url("change", group.pk))

    @method_decorator(require_safe)
    def export_view(self, request: HttpRequest, object_id: str) -> HttpResponse:
        group = self._group(request, object_id)
        data = _export.as_json(group, *_lookup.shown(group, request.GET.get("at")))
        response = JsonResponse(data, json_dumps_params={"indent": 2})
        response["Content-Disposition"] = f'attachment; filename="error-{group.pk}.json"'
        return response

    @admin.action(description="Resolve selected errors", permissions=["change"])
    def resolve(self, request: HttpRequest, queryset: _Groups) -> None:
        self._set_status(request, queryset, _Status.RESOLVED)

    @admin.action(description="Mute selected errors", permissions=["change"])
    def mute(self, request: HttpRequest, queryset: _Groups) -> None:
        self._set_status(request, queryset, _Status.MUTED)

    @admin.action(description="Reopen selected errors", permissions=["change"])
    def reopen(self, request: HttpRequest, queryset: _Groups) -> None:
        self._set_status(request, queryset, _Status.OPEN)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Django would load and list every occurrence."""
        names = [f"{group}, with all its occurrences" for group in objs]
        return names, {"errors": len(names)}, set(), []

    def delete_model(self, request: HttpRequest, obj: ErrorGroup) -> None:
        list(delete_group(obj.pk))

    def delete_queryset(self, request: HttpRequest, queryset: _Groups) -> None:
        for group in queryset:
            self.delete_model(request, group)

    def _group(self, request: HttpRequest, object_id: str) -> ErrorGroup:
        if not self.has_view_permission(request):
            raise PermissionDenied
        group: ErrorGroup | None = self.get_object(request, object_id)
        if group is None:
            raise Http404("This error was deleted, or never existed.")
        return group

    def _set_status(self, request: HttpRequest, queryset: _Groups, status: _Status) -> None:
        groups = list(queryset)
        resolved_at = timezone.now() if status == _Status.RESOLVED else None
        queryset.update(status=status, regressed=False, resolved_at=resolved_at)
        for group in groups:
            self.log_change(request, group, f"{_DONE[status]}.")
        self.message_user(
            request, f"{_DONE[status]} {len(groups)} error{'s' * (len(groups) != 1)}."
        )

    def _url(self, name: str, pk: int) -> str:
        view = f"admin:plinth_errorlog_errorgroup_{name}"
        return reverse(view, args=[pk], current_app=self.admin_site.name)
