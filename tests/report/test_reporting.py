import asyncio
import logging
import os

import pytest
import sentry_sdk
from asgiref.sync import SyncToAsync, async_to_sync
from django.core.exceptions import SuspiciousOperation
from django.http import HttpResponse
from django.test import AsyncClient, Client
from opentelemetry.trace import StatusCode
from sentry_sdk.integrations.django import DjangoIntegration
from sentry_sdk.transport import Transport

import plinth_errors as pe
from plinth_errors.signals import error_answered
from plinth_errors.tracing import TraceIdFilter, get_trace_id
from tests.entries import BROWSER, ENTRIES, SERVERS, current, fire, send
from tests.harness.servers import host_environment, python

VIEW_ENTRIES = ["drf", "plain", "async"]


@pytest.mark.parametrize("entry", VIEW_ENTRIES)
@pytest.mark.parametrize(
    ("error", "level", "reason", "category"),
    [
        (KeyError, "ERROR", None, "server_error"),
        (pe.Downstream, "ERROR", None, "server_error"),
        (pe.Maintenance, "WARNING", "maintenance", "server_error"),
        (pe.ExpiredToken, "WARNING", "expired_token", "auth_error"),
        (pe.RateLimited, "INFO", None, "rate_limit_error"),
    ],
)
def test_the_log_record(entry, error, level, reason, category, caplog):
    exc = error()
    body = fire(exc, entry).json()
    [record] = caplog.records
    assert (record.name, record.levelname) == ("django.request", level)
    assert (record.trace_id, record.error_code) == (body["trace_id"], body["code"])
    assert (record.error_reason, record.error_category) == (reason, category)
    assert (record.status_code, record.request.path) == (body["status"], f"/{entry}/")
    assert (record.exc_info[1] is exc) if level == "ERROR" else not record.exc_info


def test_a_path_cannot_forge_a_log_line(caplog):
    send("/a%0AERROR%1b")
    assert caplog.messages == [r"Not Found: /a\nERROR\x1b"]


@pytest.mark.parametrize("server", SERVERS)
@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("headers", [None, BROWSER])
def test_one_mail_with_the_traceback(entry, server, headers, mailoutbox):
    fire(KeyError("sku"), entry, server, headers=headers)
    [mail] = mailoutbox
    assert "in act\n" in mail.body
    assert "'sku'" in mail.body


@pytest.mark.parametrize(("error", "mails"), [(pe.Conflict, 0), (SuspiciousOperation, 1)])
def test_mail_for_client_errors(error, mails, mailoutbox):
    fire(error())
    assert len(mailoutbox) == mails


def test_the_test_client_raises_crashes_only():
    current.update(action=KeyError("sku"), view={})
    with pytest.raises(KeyError, match="sku"):
        Client().get("/drf/")
    current["action"] = pe.Unavailable()
    assert Client().get("/drf/").status_code == 503


def test_debug_propagate_exceptions(settings):
    settings.DEBUG_PROPAGATE_EXCEPTIONS = True
    with pytest.raises(KeyError):
        fire(KeyError())


@pytest.mark.any_database
def test_sentry_gets_one_event_for_a_crash_and_none_otherwise():
    """In a process of its own, since the SDK patches Django for good."""
    environment = {**os.environ, "DJANGO_SETTINGS_MODULE": "tests.settings"}
    script = "import django; django.setup()\n"
    script += "from tests.report.test_reporting import count_events; count_events()"
    lines = python(environment, "-c", script).stdout.splitlines()
    assert lines == [
        "KeyError {1}",
        "Internal {1}",
        "TimeoutError {1}",
        "Conflict {0}",
        "Unavailable {0}",
    ]


def count_events():
    from django.test.utils import setup_test_environment

    events = []

    class Collecting(Transport):
        def capture_envelope(self, envelope):
            events.extend(filter(None, [envelope.get_event()]))

    setup_test_environment()
    sentry_sdk.init(
        "http://key@127.0.0.1/1",
        transport=Collecting,
        integrations=[DjangoIntegration()],
        auto_enabling_integrations=False,
    )
    for error in (KeyError, pe.Internal, TimeoutError, pe.Conflict, pe.Unavailable):
        counts = set()
        for entry in ENTRIES if error is KeyError else VIEW_ENTRIES:
            for server in SERVERS:
                events.clear()
                fire(error(), entry, server)
                counts.add(len(events))
        print(error.__name__, counts)


@pytest.mark.parametrize("server", SERVERS)
@pytest.mark.parametrize("entry", ENTRIES)
def test_a_crash_on_the_span(entry, server, spans):
    body = fire(ValueError("token=abc123def456"), entry, server).json()
    [span] = spans()
    [event] = span.events
    assert body["trace_id"] == f"{span.context.trace_id:032x}"
    assert span.status.status_code is StatusCode.ERROR
    assert (span.attributes["error.code"], span.attributes["error.type"]) == (
        "internal",
        "ValueError",
    )
    assert event.attributes["exception.message"] == "token=[redacted:key]"
    assert "abc123def456" not in span.to_json()


@pytest.mark.parametrize("entry", ENTRIES)
def test_a_client_error_on_the_span(entry, spans):
    fire(pe.NotFound(), entry)
    [span] = spans()
    assert (span.status.status_code, span.events) == (StatusCode.UNSET, ())
    assert span.attributes["error.code"] == "not_found"


def test_the_counter(telemetry):
    telemetry[1].get_metrics_data()
    fire(pe.Gone())
    fire(pe.Gone(), "plain")
    [scope] = [
        s
        for s in telemetry[1].get_metrics_data().resource_metrics[0].scope_metrics
        if s.scope.name == "plinth_errors"
    ]
    [point] = scope.metrics[0].data.data_points
    assert point.value == 2
    assert point.attributes == {
        "error.code": "gone",
        "error.category": "client_error",
        "http.response.status_code": 410,
    }


@pytest.mark.any_database
def test_opentelemetry_is_left_to_the_project_to_import():
    script = """
import sys
from benchmarks.host.wsgi import application
from tests.harness.wsgi import call
print(call(application, "/missing/")[0], "opentelemetry" in sys.modules)
"""
    assert python(host_environment("sqlite://:memory:"), "-c", script).stdout == "404 False\n"


@pytest.mark.parametrize("entry", ENTRIES)
def test_error_answered(entry):
    class Slow(TimeoutError):
        """asyncio would copy a plain TimeoutError on its way out of a thread."""

    seen, exc = [], Slow()

    def listen(request, error, exception, **kwargs):
        seen.append((request.path, type(error), exception))
        raise RuntimeError("a receiver cannot harm the answer")

    error_answered.connect(listen)
    try:
        assert fire(exc, entry).status_code == 504
    finally:
        error_answered.disconnect(listen)
    assert seen == [(f"/{entry}/", pe.Timeout, exc)]


@pytest.mark.breaks_us
def test_a_broken_log_handler_cannot_harm_the_answer(monkeypatch):
    broken = logging.Handler()
    monkeypatch.setattr(logging.getLogger("django.request"), "handlers", [broken])
    assert fire(pe.Conflict()).status_code == 409


def test_the_filter_puts_the_trace_id_on_other_records(caplog):
    caplog.handler.addFilter(TraceIdFilter())
    response = fire(lambda r: logging.getLogger("shop").warning("hello"))
    logging.getLogger("shop").warning("outside")
    assert [r.trace_id for r in caplog.records] == [response["X-Request-Id"], "-"]
    assert get_trace_id() is None


def test_trace_ids_never_cross():
    async def action(request):
        await asyncio.sleep(0.01)
        raise pe.Conflict(get_trace_id())

    async def many():
        calls = (AsyncClient().get("/async/", headers={"X-Request-Id": f"r{n}"}) for n in range(30))
        return await asyncio.gather(*calls)

    current["action"] = action
    bodies = [response.json() for response in async_to_sync(many)()]
    assert [(b["detail"], b["trace_id"]) for b in bodies] == [(f"r{n}", f"r{n}") for n in range(30)]


def test_cancellation_passes_through(caplog):
    async def action(request):
        raise asyncio.CancelledError

    async def call():
        with pytest.raises(asyncio.CancelledError):
            await AsyncClient().get("/async/")

    current["action"] = action
    async_to_sync(call)()
    assert not caplog.records


def test_the_middleware_adds_no_thread_hop(settings, monkeypatch):
    hops, hop = [], SyncToAsync.__call__
    monkeypatch.setattr(SyncToAsync, "__call__", lambda *a, **k: hops.append(1) or hop(*a, **k))

    async def action(request):
        return HttpResponse()

    counts = []
    for middleware in ([], settings.MIDDLEWARE[:1], ["django.middleware.common.CommonMiddleware"]):
        settings.MIDDLEWARE = middleware
        hops.clear()
        fire(action, "async", "asgi")
        counts.append(len(hops))
    assert counts[0] == counts[1] < counts[2]
