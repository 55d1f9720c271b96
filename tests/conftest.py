import contextlib
import gc
import json
import os
from importlib.resources import files

import django
import jsonschema
import pytest
from django.db import DatabaseError, connection, connections
from django.utils import translation
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings
from opentelemetry import metrics, trace
from opentelemetry.sdk.metrics import Counter, MeterProvider
from opentelemetry.sdk.metrics.export import AggregationTemporality, InMemoryMetricReader
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from opentelemetry.sdk.trace.export.in_memory_span_exporter import InMemorySpanExporter

from plinth_errors._respond import failure
from plinth_errors._respond.response import dump
from tests import servers
from tests.harness.databases import scratch_database
from tests.harness.proxy import Proxy

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")

SCHEMA = json.loads(files("plinth_errors").joinpath("problem.schema.json").read_text())
problem_schema = jsonschema.Draft202012Validator(SCHEMA, format_checker=jsonschema.FormatChecker())


def unmet_need(item):
    """Every `only_on` marker must hold. `tests.servers.KNOWN` lists what one can ask for."""
    for marker in item.iter_markers("only_on"):
        wanted = {"version": (), "django": (), **marker.kwargs}
        assert set(marker.args) <= servers.KNOWN and len(wanted) == 2, marker
        if marker.args and not servers.names() & set(marker.args):
            return f"needs {' or '.join(marker.args)}: set DATABASE_URL"
        if wanted["version"] and servers.version() < wanted["version"]:
            return f"needs version {'.'.join(map(str, wanted['version']))} of the database"
        if wanted["django"] > django.VERSION:
            return f"needs Django {'.'.join(map(str, wanted['django']))}"
    if "session" in item.fixturenames and "pgbouncer" in servers.names():
        return "needs a session of its own, which PgBouncer does not give"
    return None


def pytest_collection_modifyitems(config, items):
    """`only_on` tests skip, with a reason; CI leaves them out instead, and allows no skip."""
    kept = []
    for item in items:
        if reason := unmet_need(item):
            if os.environ.get("FAIL_ON_SKIP"):
                continue
            item.add_marker(pytest.mark.skip(reason=reason))
        kept.append(item)
    items[:] = kept


def pytest_collection_finish():
    """Keep what is imported by now out of every later search for garbage, which is slow."""
    gc.collect()
    gc.freeze()


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("FAIL_ON_SKIP") and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(autouse=True)
def every_problem_fits_the_schema(monkeypatch):
    bodies, to_wire = [], failure.to_wire

    def watched(problem, path):
        bodies.append(json.loads(dump(problem.as_dict())))
        return to_wire(problem, path)

    monkeypatch.setattr(failure, "to_wire", watched)
    yield
    for body in bodies:
        problem_schema.validate(body)


@pytest.fixture(autouse=True)
def our_code_does_not_fail(request, caplog):
    """We swallow our own exceptions in production, so tests must look for them."""
    yield
    ours = [r for r in caplog.get_records("call") if r.name == "plinth_errors" and r.exc_info]
    if not request.node.get_closest_marker("breaks_us"):
        assert not ours, ours[0].exc_text


@pytest.fixture
def configure(settings):
    def apply(**values):
        settings.PLINTH_ERRORS = {**getattr(settings, "PLINTH_ERRORS", {}), **values}

    return apply


@pytest.fixture
def atomic_requests(monkeypatch):
    def switch_on(*aliases):
        for alias in aliases or ["default"]:
            monkeypatch.setitem(connections.settings[alias], "ATOMIC_REQUESTS", True)

    return switch_on


@pytest.fixture
def no_middleware(settings):
    settings.MIDDLEWARE = settings.MIDDLEWARE[1:]


@pytest.fixture
def database_url():
    with scratch_database() as url:
        yield url


@pytest.fixture
def session(transactional_db):
    """Runs SQL that changes the connection's settings, which end with the test."""
    yield lambda statement: connection.cursor().execute(statement)
    connection.close()


@pytest.fixture
def speak(session):
    def switch(language):
        name = f"{language}.UTF-8" if connection.vendor == "postgresql" else language
        try:
            if language:
                session(f"SET lc_messages = '{name}'")
        except DatabaseError:
            pytest.skip(f"the server does not let us set lc_messages to {name}")

    return switch


@pytest.fixture
def proxy(transactional_db):
    """Stands between every new connection and the server."""
    options = connection.settings_dict
    port = options["PORT"] or {"postgresql": 5432, "mysql": 3306}[connection.vendor]
    with (
        contextlib.closing(Proxy((options["HOST"], int(port)))) as proxy,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setitem(options, "PORT", proxy.port)
        connection.close()
        yield proxy
    connection.close()


@pytest.fixture(scope="session")
def telemetry():
    exporter = InMemorySpanExporter()
    reader = InMemoryMetricReader({Counter: AggregationTemporality.DELTA})
    provider = TracerProvider()
    provider.add_span_processor(SimpleSpanProcessor(exporter))
    trace.set_tracer_provider(provider)
    metrics.set_meter_provider(MeterProvider([reader]))
    return exporter, reader


@pytest.fixture
def spans(telemetry, settings):
    from opentelemetry.instrumentation.django import DjangoInstrumentor

    settings.MIDDLEWARE = list(settings.MIDDLEWARE)
    telemetry[0].clear()
    DjangoInstrumentor().instrument()
    yield telemetry[0].get_finished_spans
    DjangoInstrumentor().uninstrument()


@pytest.fixture
def configure_log(settings):
    def apply(**values):
        settings.PLINTH_ERRORLOG = {**getattr(settings, "PLINTH_ERRORLOG", {}), **values}

    return apply


@pytest.fixture(autouse=True)
def default_language():
    """LocaleMiddleware leaves a request's language active."""
    yield
    translation.deactivate()


@pytest.fixture(autouse=True, scope="module")
def no_garbage_for_the_next_module():
    """A half-read response closes the connections when it is collected, in whatever test."""
    yield
    gc.collect()
