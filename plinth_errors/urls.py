"""Optional: `path("errors/", include("plinth_errors.urls"))`."""

from django.urls import path

from plinth_errors import views

app_name = "plinth_errors"

urlpatterns = [
    path("", views.index, name="catalog"),
    # No trailing slash, since a problem's `type` has none.
    path("<str:code>", views.detail, name="code"),
    path("<str:code>/", views.detail),
]
