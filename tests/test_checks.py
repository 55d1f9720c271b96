import gc

import pytest
from django.core import checks
from opentelemetry.instrumentation.django import DjangoInstrumentor

import plinth_errors as pe
from tests.entries import fire


def found(**kwargs):
    ours = (
        m
        for m in checks.run_checks(databases=[], **kwargs)
        if str(m.id).startswith("plinth_errors.")
    )
    return {message.id.partition(".")[2]: message for message in ours}


def test_a_good_project_is_quiet(configure):
    configure(CONSTRAINTS={"book_isbn_uq": pe.Gone, "testapp.Author.email": pe.Gone})
    assert found(include_deployment_checks=True) == {}


def test_an_unknown_key_suggests_the_nearest(configure):
    configure(VALIDATON_STATUS=400)
    assert found()["E001"].hint == "Did you mean 'VALIDATION_STATUS'?"


def test_a_key_in_the_other_dict_is_a_failed_check_or_a_servers_warning(configure, caplog):
    configure(RELEASE="1.0")
    assert found()["E001"].hint == "'RELEASE' belongs in PLINTH_ERRORLOG."
    assert "ignored" not in caplog.text
    fire(pe.Gone()), fire(pe.Gone())
    assert caplog.text.count("It is ignored. 'RELEASE' belongs in") == 1


@pytest.mark.parametrize("name", ["PLINTH_ERROR", "PLINTH_ERROR_LOG", "PLINTH_ERRORS_LOG"])
def test_a_misspelt_setting(name, settings):
    setattr(settings, name, {})
    assert list(found()) == ["W014"]


@pytest.mark.parametrize(
    ("key", "value", "check"),
    [
        ("VALIDATION_STATUS", 418, "E002"),
        ("EXPOSE_DEBUG", "false", "E002"),
        ("API_PATH_PREFIXES", "/api/", "E002"),
        ("DEFAULT_CHALLENGE", "a\nb", "E002"),
        ("REQUEST_ID_HEADER", "a b", "E002"),
        ("SENSITIVE_PATTERNS", ["("], "E002"),
        ("FORMAT", "plumber", "E002"),
        ("FORMAT", {"api": "drf"}, "E002"),
        ("EXCEPTIONS", {KeyError: ValueError}, "E002"),
        ("EXCEPTIONS", {"no.such.Error": pe.Gone}, "E003"),
        ("FIELD_NAME_TRANSFORM", "no.such", "E003"),
        ("CONSTRAINTS", {"book_isbn_uk": pe.Gone}, "W004"),
    ],
)
def test_a_mistake_is_reported_and_harms_no_request(key, value, check, configure):
    configure(**{key: value})
    assert list(found()) == [check]
    assert found()[check].hint
    assert fire(pe.Validation()).status_code == 422


def test_a_missing_handler(settings):
    settings.REST_FRAMEWORK = {}
    assert list(found()) == ["W005"]


def test_a_missing_middleware(no_middleware):
    assert list(found()) == ["W006"]


def test_a_misplaced_middleware(settings):
    ours, cors, *rest = settings.MIDDLEWARE
    settings.MIDDLEWARE = [cors, ours, *rest]
    assert found() == {}
    settings.MIDDLEWARE = [cors, *rest, ours]
    assert list(found()) == ["W007"]


def test_one_reason_under_two_codes():
    classes = [type("Claim", (base,), {"reason": "twice"}) for base in (pe.Gone, pe.Conflict)]
    assert "'twice'" in found()["W008"].msg
    del classes
    gc.collect()


def test_expose_debug_in_production(configure):
    configure(EXPOSE_DEBUG=True)
    assert found() == {}
    assert list(found(include_deployment_checks=True)) == ["W009"]


def test_drf_is_not_an_installed_app(settings):
    settings.INSTALLED_APPS = [app for app in settings.INSTALLED_APPS if app != "rest_framework"]
    assert list(found()) == ["W010"]
    renderers = ["rest_framework.renderers.JSONRenderer"]
    settings.REST_FRAMEWORK = {**settings.REST_FRAMEWORK, "DEFAULT_RENDERER_CLASSES": renderers}
    assert found() == {}


def test_opentelemetry_below_us(settings):
    settings.MIDDLEWARE = list(settings.MIDDLEWARE)
    DjangoInstrumentor().instrument(middleware_position=1)
    try:
        assert list(found()) == ["W011"]
    finally:
        DjangoInstrumentor().uninstrument()


def test_json_confined_to_no_path(configure):
    configure(API_PATHS_ONLY=True)
    assert list(found()) == ["W012"]
