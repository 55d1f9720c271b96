from django.contrib import admin
from django.http import HttpResponse
from django.urls import include, path
from django.views.decorators.http import require_POST
from rest_framework.generics import ListAPIView

from plinth_errors.errorlog.admin import ErrorGroupAdmin
from plinth_errors.errorlog.models import ErrorGroup
from tests import entries

ops = admin.AdminSite(name="ops")
ops.register(ErrorGroup, ErrorGroupAdmin)

urlpatterns = [
    path("drf/", entries.drf),
    path("drf/<token>/<name>/", entries.drf),
    path("plain/", entries.plain),
    path("async/", entries.asynchronous),
    path("custom/", entries.custom),
    path("form/", require_POST(lambda request: HttpResponse("fine"))),
    # With no queryset, these fail in DRF's own code.
    *(path(f"stock/{name}/", ListAPIView.as_view(), name=name) for name in ("first", "second")),
    path("errors/", include("plinth_errors.urls")),
    path("admin/", admin.site.urls),
    path("ops/", ops.urls),
]
