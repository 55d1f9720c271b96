import copy

import pytest
from django.core import exceptions
from django.http import Http404

import plinth_errors as pe
from tests.entries import BROWSER, ENTRIES, SERVERS, fire, send


@pytest.fixture
def project_pages(settings):
    pages = {f"{status}.html": f"our {status}" for status in (403, 404, 409, 500)}
    templates = copy.deepcopy(settings.TEMPLATES)
    templates[0]["APP_DIRS"] = False
    templates[0]["OPTIONS"]["loaders"] = [
        ("django.template.loaders.locmem.Loader", pages),
        "django.template.loaders.app_directories.Loader",
    ]
    settings.TEMPLATES = templates


@pytest.mark.parametrize("server", SERVERS)
@pytest.mark.parametrize("entry", ["plain", "async", "middleware"])
@pytest.mark.parametrize(
    ("exc", "status"),
    [
        (Http404, 404),
        (exceptions.PermissionDenied, 403),
        (KeyError, 500),
        (pe.Conflict, 409),
        (pe.Internal, 500),
    ],
)
def test_the_projects_pages(project_pages, exc, status, entry, server, caplog):
    response = fire(exc(), entry, server, headers=BROWSER)
    assert (response.status_code, response.text) == (status, f"our {status}")
    assert "Accept" in response["Vary"].split(", ")
    assert len(caplog.records) == 1


def test_an_unknown_url(project_pages):
    assert send("/nowhere", headers=BROWSER).text == "our 404"


def test_a_drf_crash_gets_the_projects_page(project_pages, request):
    assert fire(KeyError(), headers=BROWSER).text == "our 500"
    request.getfixturevalue("no_middleware")
    assert fire(KeyError(), headers=BROWSER).text == "our 500"


@pytest.mark.parametrize("entry", ENTRIES)
def test_the_debug_page(entry, settings):
    settings.DEBUG = True
    assert "Traceback <span" in fire(KeyError(), entry, headers=BROWSER).text


def test_the_browsable_api():
    response = fire(pe.Conflict("taken"), headers=BROWSER)
    assert response.status_code == 409
    assert "Django REST framework" in response.text
    assert "taken" in response.text


def test_our_page_needs_no_template_engine_and_escapes(settings):
    settings.TEMPLATES = []
    response = fire(pe.Gone("<b>sold</b>"), "plain", headers=BROWSER)
    assert response.status_code == 410
    assert "&lt;b&gt;sold" in response.text
    assert response["X-Request-Id"] in response.text


def test_api_prefixes_always_answer_json(configure):
    configure(API_PATH_PREFIXES=["/plain/"])
    assert fire(KeyError(), "plain", headers=BROWSER).json()["status"] == 500
    assert send("/plain/nowhere", headers=BROWSER).json()["status"] == 404
    assert "text/html" in send("/nowhere", headers=BROWSER)["Content-Type"]


@pytest.mark.parametrize("entry", ["drf", "plain"])
def test_a_translated_exception_keeps_its_debug_page(entry, settings):
    settings.DEBUG = True
    response = fire(TimeoutError("the cause"), entry, headers=BROWSER)
    assert response.status_code == 504
    assert "Traceback" in response.text and "the cause" in response.text
