from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView

from demo_project import showcase
from demo_project.shop import ninja_api
from plinth_errors.http import problem_response

urlpatterns = [
    path("", showcase.home),
    path("admin/", admin.site.urls),
    path("errors/", include("plinth_errors.urls")),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerView.as_view(url_name="schema")),
    path("api/", include("demo_project.shop.urls")),
    path("ninja/docs/", SpectacularSwaggerView.as_view(url_name="ninja:openapi-json")),
    path("ninja/", ninja_api.api.urls),
]


def handler400(request: HttpRequest, exception: Exception) -> HttpResponse:
    """A bad Host header fails inside OpenTelemetry's middleware, which stands outside ours."""
    return problem_response(request, exception)
