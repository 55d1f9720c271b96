"""Every listener hears once, after the view's transaction, where it may use the ORM."""

import logging
from concurrent.futures import ThreadPoolExecutor

import pytest
from adrf.views import APIView as AsyncAPIView
from django.core import exceptions
from django.db import connections
from django.http import Http404, HttpResponse, JsonResponse
from django.test import RequestFactory
from django.urls import path
from rest_framework.response import Response

import plinth_errors as pe
from plinth_errors.drf import exception_handler
from plinth_errors.http import problem_response
from plinth_errors.signals import error_answered
from tests.entries import SERVERS, ActionView, current, fire, send
from tests.factories import AuthorFactory
from tests.testapp.models import Author, Tag

committing = pytest.mark.django_db(transaction=True)


@pytest.fixture
def heard(monkeypatch):
    """A log handler and a receiver that each write a row."""

    class Rows(logging.Handler):
        def emit(self, record):
            Tag.objects.create(name=f"log {Tag.objects.count()}")

    def audit(**kwargs):
        Tag.objects.create(name=f"signal {Tag.objects.count()}")

    monkeypatch.setattr(logging.getLogger("django.request"), "handlers", [Rows()])
    error_answered.connect(audit)
    yield lambda: sorted(tag.name.split()[0] for tag in Tag.objects.all())
    error_answered.disconnect(audit)


def rebuilding(exc, context):
    response = exception_handler(exc, context)
    return Response({"error": response.data}, status=response.status_code)


def rebuilding_as_json(exc, context):
    response = exception_handler(exc, context)
    return JsonResponse(response.data, status=response.status_code)


@pytest.fixture(params=["with the middleware", "alone"])
def either_set_up(request):
    if request.param == "alone":
        request.getfixturevalue("no_middleware")


@committing
@pytest.mark.usefixtures("either_set_up")
@pytest.mark.parametrize("handler", [exception_handler, rebuilding, rebuilding_as_json])
@pytest.mark.parametrize("error", [KeyError, pe.Conflict, pe.Downstream])
def test_under_atomic_requests(error, handler, heard, atomic_requests, settings):
    settings.REST_FRAMEWORK = {"EXCEPTION_HANDLER": handler}
    atomic_requests()

    def action(request):
        AuthorFactory()
        raise error

    assert fire(action).status_code >= 400
    assert (heard(), Author.objects.count()) == (["log", "signal"], 0)


@committing
@pytest.mark.usefixtures("either_set_up")
def test_problem_response_in_a_transaction(heard, atomic_requests):
    atomic_requests()
    fire(lambda request: problem_response(request, pe.Downstream()), "plain")
    assert heard() == ["log", "signal"]


@committing
@pytest.mark.usefixtures("either_set_up")
@pytest.mark.parametrize("server", SERVERS)
@pytest.mark.parametrize("error", [KeyError, pe.Conflict, pe.Downstream])
def test_an_async_drf_view(error, server, heard, settings):
    class View(AsyncAPIView):
        async def get(self, request):
            raise error

    settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": [path("", View.as_view())]})
    assert send("/", server).json()["status"] >= 400
    assert heard() == ["log", "signal"]


def test_a_record_factory_that_sets_our_names(caplog, mailoutbox):
    stock = logging.getLogRecordFactory()

    def factory(*args, **kwargs):
        record = stock(*args, **kwargs)
        record.trace_id = "theirs"
        return record

    logging.setLogRecordFactory(factory)
    try:
        fire(KeyError())
    finally:
        logging.setLogRecordFactory(stock)
    [record] = caplog.records
    assert (record.trace_id, record.exc_info[0], len(mailoutbox)) == ("theirs", KeyError, 1)


@pytest.mark.parametrize("context", [{}, {"request": None, "view": None}, None])
def test_a_context_with_no_request(context, mailoutbox):
    assert exception_handler(Http404(), context).data["code"] == "not_found"
    assert (exception_handler(KeyError(), context).status_code, len(mailoutbox)) == (500, 1)


@pytest.mark.parametrize("kind", [exceptions.BadRequest, exceptions.PermissionDenied])
def test_text_that_the_client_is_not_told_is_logged(kind, caplog):
    assert "odd cursor" not in fire(kind("odd cursor"), "plain").text
    assert "odd cursor" in caplog.text


def fallback(get_response):
    def middleware(request):
        response = get_response(request)
        return HttpResponse("a flat page") if response.status_code == 404 else response

    return middleware


@pytest.mark.parametrize("entry", ["drf", "plain"])
def test_a_404_that_middleware_recovers_is_no_failure(entry, settings, caplog):
    settings.MIDDLEWARE = [*settings.MIDDLEWARE, f"{__name__}.fallback"]
    assert (fire(Http404(), entry).text, caplog.records) == ("a flat page", [])


def test_unused_aliases_are_left_alone():
    class Chatty(Exception):
        def __str__(self):
            return "chatty"

    def in_a_new_thread():
        view = ActionView.as_view()
        current["action"] = Chatty()
        return view(RequestFactory().get("/")).status_code, connections.all(initialized_only=True)

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(in_a_new_thread).result() == (500, [])
