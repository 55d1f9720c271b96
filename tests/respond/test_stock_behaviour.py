"""What a project's clients and pages had from stock Django and DRF, they keep."""

import django.conf.urls
import pytest
from django.core import exceptions
from django.http import Http404, HttpResponse, HttpResponseRedirect, JsonResponse
from django.views.decorators.http import require_http_methods
from rest_framework import exceptions as drf
from rest_framework import generics, renderers, serializers
from rest_framework_xml.renderers import XMLRenderer

import plinth_errors as pe
from plinth_errors.errorlog.models import Occurrence
from plinth_errors.http import problem_response
from tests import urls
from tests.entries import BROWSER, ENTRIES, fire, send
from tests.testapp.models import Author


class Wrapping(renderers.JSONRenderer):
    def render(self, data, *args, **kwargs):
        return super().render({"wrapped": data}, *args, **kwargs)


class Pdf(renderers.BaseRenderer):
    media_type, format = "application/pdf", "pdf"

    def render(self, data, *args, **kwargs):
        return data["pages"]


@pytest.mark.parametrize("error", [drf.NotFound("gone"), pe.NotFound("gone")])
@pytest.mark.parametrize(
    ("renderer", "text"),
    [
        (XMLRenderer, "<detail>gone</detail>"),
        (Wrapping, '{"wrapped":{"detail":"gone"}}'),
        (renderers.TemplateHTMLRenderer, "404 Not Found"),
        (renderers.BrowsableAPIRenderer, "Django REST framework"),
    ],
)
def test_the_drf_format_keeps_the_negotiated_renderer(renderer, text, error, configure):
    configure(FORMAT="drf")
    view = {"renderer_classes": [renderer, renderers.JSONRenderer]}
    response = fire(error, view=view, suffix=f"?format={renderer.format}")
    assert (response.status_code, text in response.text) == (404, True)


def test_a_renderer_that_cannot_show_a_crash(configure):
    configure(FORMAT="drf")
    response = fire(KeyError(), view={"renderer_classes": [Pdf]})
    assert response.json() == {
        "detail": "an internal error occurred",
        "trace_id": response["X-Request-Id"],
    }


@pytest.mark.parametrize("entry", ["drf", "plain"])
@pytest.mark.parametrize("kind", [pe.Validation, exceptions.ValidationError])
def test_field_errors_in_the_drf_format(kind, entry, configure):
    configure(FORMAT="drf")
    response = fire(kind({"email": "Bad.", "__all__": "No."}), entry, method="POST")
    assert (response.status_code, response.json()) == (
        400,
        {"email": ["Bad."], "non_field_errors": ["No."]},
    )


@pytest.mark.django_db
@pytest.mark.parametrize("renderer", [renderers.BrowsableAPIRenderer, renderers.AdminRenderer])
def test_a_form_keeps_its_message_and_its_value(renderer):
    class Serializer(serializers.ModelSerializer):
        class Meta:
            model, fields = Author, ["email"]

    view = generics.ListCreateAPIView.as_view(
        queryset=Author.objects.all(), serializer_class=Serializer, renderer_classes=[renderer]
    )
    page = fire(view, "custom", body={"email": "x" * 101}, headers=BROWSER).text
    assert f'value="{"x" * 101}"' in page
    assert '<span class="help-block">Ensure this field has no more than 100' in page
    assert ("errorModal" in page) is (renderer is renderers.AdminRenderer)


class Ratelimited(exceptions.PermissionDenied):
    pass


@pytest.fixture
def handler(monkeypatch):
    return lambda status, view: monkeypatch.setattr(urls, f"handler{status}", view, raising=False)


@pytest.mark.parametrize("entry", ["plain", "async", "middleware"])
def test_the_status_of_the_projects_handler(entry, handler):
    def limited(request, exception):
        status = 429 if isinstance(exception, Ratelimited) else 403
        return HttpResponse("no", status=status, headers={"Retry-After": "9"})

    handler(403, limited)
    response = fire(Ratelimited(), entry)
    assert (response.json()["code"], response["Retry-After"]) == ("rate_limited", "9")
    assert fire(exceptions.PermissionDenied(), entry).json()["status"] == 403
    assert fire(Ratelimited(), entry, headers=BROWSER).status_code == 429


def test_a_handler_that_redirects_or_forgets_its_status(handler):
    handler(403, lambda request, exception: HttpResponseRedirect("/login/"))
    handler(500, lambda request: HttpResponse("Sorry"))
    assert fire(exceptions.PermissionDenied(), "plain").url == "/login/"
    assert fire(KeyError()).json()["status"] == 500


def test_a_json_handler_serves_the_drf_format(handler, configure):
    handler(500, lambda request: JsonResponse({"error": "ours"}, status=500))
    assert fire(KeyError()).json()["code"] == "internal"
    configure(FORMAT="drf")
    assert fire(KeyError()).json() == {"error": "ours"}


def json_500(request):
    return JsonResponse({"error": "ours"}, status=500)


@pytest.mark.parametrize("module", [urls, django.conf.urls])
def test_a_handler_is_found_where_django_looks(module, monkeypatch, configure):
    configure(FORMAT="drf")
    monkeypatch.setattr(module, "handler500", f"{__name__}.json_500", raising=False)
    assert fire(KeyError()).json() == {"error": "ours"}


def test_a_handler_that_calls_problem_response_reports_once(handler, caplog):
    handler(404, lambda request, exception: problem_response(request, exception))
    assert fire(Http404(), "plain").json()["code"] == "not_found"
    assert len(caplog.records) == 1


@pytest.mark.django_db
def test_json_can_be_confined_to_the_api(configure):
    configure(API_PATH_PREFIXES=["/async/"], API_PATHS_ONLY=True)
    for response in (fire(KeyError(), "plain"), fire(Http404(), "plain"), send("/nowhere")):
        assert response["Content-Type"].startswith("text/html")
    assert Occurrence.objects.count() == 1
    assert fire(Http404(), "async").json()["status"] == 404
    assert fire(KeyError(), "drf").json()["status"] == 500


@pytest.mark.parametrize("entry", ENTRIES)
def test_a_browsers_crash_shows_its_trace_id_where_there_is_no_500_html(entry):
    response = fire(KeyError("sku"), entry, headers=BROWSER)
    assert response["X-Request-Id"] in response.text and "sku" not in response.text


def refuse(request):
    raise pe.MethodNotAllowed


@pytest.mark.parametrize(
    ("action", "entry", "allowed"),
    [
        (pe.MethodNotAllowed(headers={"Allow": "GET"}), "drf", "GET"),
        (refuse, "drf", "GET, PUT, DELETE, HEAD, OPTIONS"),
        (require_http_methods(["GET", "POST"])(refuse), "plain", "GET"),
        (refuse, "plain", "GET, PUT, PATCH, DELETE, HEAD, OPTIONS"),
    ],
)
def test_allow_is_true(action, entry, allowed):
    assert fire(action, entry, method="POST")["Allow"] == allowed


def test_a_crash_that_left_its_view_is_still_drfs_response():
    response = fire(KeyError())
    assert (response.data["code"], response["Allow"][:9]) == ("internal", "GET, POST")
