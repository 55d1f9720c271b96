"""What one failure leaves in the log."""

import gc
import json
import logging
import threading
import uuid
import weakref

import pytest
from django.contrib.auth.models import User
from django.core.handlers.wsgi import WSGIHandler
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.views.debug import ExceptionReporter
from rest_framework import serializers

import plinth_errors as pe
from plinth_errors._describe.chain import read_chain
from plinth_errors.errorlog import capture, flush
from plinth_errors.errorlog._collect.snapshot import take_snapshot
from plinth_errors.errorlog.handlers import ErrorLogHandler
from plinth_errors.errorlog.models import ErrorGroup, Occurrence
from tests.entries import BROWSER, ENTRIES, SERVERS, current, fire
from tests.errorlog import bug, raised, recorded
from tests.factories import AuthorFactory, StaffFactory
from tests.harness.wsgi import call
from tests.testapp.models import Author

pytestmark = pytest.mark.django_db


def lookup_sku(request):
    return {}["sku"]


def counts():
    return list(ErrorGroup.objects.order_by("pk").values_list("count", flat=True))


@pytest.mark.usefixtures("production_writer")
@pytest.mark.parametrize("server", SERVERS)
@pytest.mark.parametrize("entry", ENTRIES)
def test_a_crash_is_found_by_its_trace_id(entry, server, configure_log):
    configure_log(RELEASE="1.2.3")
    response = fire(lookup_sku, entry, server, headers={"X-Request-Id": "req-1"})
    assert flush()
    occurrence = Occurrence.objects.get(trace_id=response.json()["trace_id"])
    group, [exception] = occurrence.group, occurrence.sample["exceptions"]
    assert response.json()["instance"] == f"urn:uuid:{occurrence.instance}"
    instance = uuid.UUID(occurrence.instance)
    assert (str(instance), instance.version, occurrence.request_id) == (occurrence.instance, 7, "")
    assert (instance.int >> 80) / 1000 == pytest.approx(occurrence.occurred_at.timestamp(), abs=60)
    assert (group.type, group.message, group.count) == ("KeyError", "'sku'", 1)
    assert (group.culprit, group.first_release) == (f"{__name__}.lookup_sku", "1.2.3")
    frame = exception["frames"][-1]
    assert dict(frame["source"])[frame["line"]].strip() == 'return {}["sku"]'


@pytest.mark.parametrize("entry", ENTRIES)
def test_a_browsers_crash_is_found_by_its_header(entry):
    response = fire(lookup_sku, entry, headers=BROWSER)
    assert Occurrence.objects.get().trace_id == response["X-Request-Id"]


@pytest.mark.parametrize("entry", ["drf", "plain"])
@pytest.mark.parametrize("has_middleware", [True, False])
def test_the_record_outlives_the_requests_rollback(entry, has_middleware, atomic_requests, request):
    if not has_middleware:
        request.getfixturevalue("no_middleware")
    atomic_requests()
    assert fire(lambda request: AuthorFactory() and 1 / 0, entry).status_code == 500
    assert (Author.objects.count(), counts()) == (0, [1])


@pytest.mark.parametrize(
    ("error", "expected"), [(pe.NotFound, []), (pe.Maintenance, []), (pe.Downstream, [1])]
)
def test_only_reported_server_errors_are_recorded(error, expected):
    fire(error())
    assert counts() == expected


class Mute(Exception):
    def __str__(self):
        raise RuntimeError


class Nosy(Exception):
    def __str__(self):
        return f"{Author.objects.count()} authors"


def own_cause(request):
    error = KeyError()
    raise error from error


def group_cycle(request):
    member = KeyError()
    member.__cause__ = group = ExceptionGroup("loop", [member])
    raise group


def recurse(request):
    return recurse(request)


def long_chain(request):
    error = KeyError()
    for _ in range(2000):
        error, error.__cause__ = raised(ValueError("é" * 9000)), error
        error.__notes__ = ["ü" * 900] * 50
    raise error


@pytest.mark.parametrize(
    ("action", "kind"),
    [
        (ValueError("a\0b\ud83d"), "ValueError"),
        (ValueError("x" * 1_000_000), "ValueError"),
        (Mute(), "Mute"),
        (own_cause, "KeyError"),
        (group_cycle, "ExceptionGroup"),
        (recurse, "RecursionError"),
        (long_chain, "ValueError"),
    ],
    ids=lambda value: getattr(value, "__name__", type(value).__name__),
)
def test_awkward_exceptions_are_recorded_within_the_caps(action, kind, settings):
    settings.ADMINS = []  # Django's own mail is slow on these
    suffix = f"%00/{'p' * 5000}/?a%00=1"
    occurrence = recorded(action, suffix=suffix, headers={"User-Agent": "a\0b\ud83d" * 5000})
    assert occurrence.group.type.endswith(kind)
    assert occurrence.sample["exceptions"][0]["frames"]
    assert len(json.dumps(occurrence.sample)) <= 64_000


def test_a_snapshot_causes_no_query(client):
    client.force_login(StaffFactory())
    current["action"] = lambda request: None
    request = client.get("/plain/").wsgi_request
    serializer = serializers.ListSerializer(Author.objects.all(), child=serializers.CharField())
    with CaptureQueriesContext(connection) as queries:
        error = ValueError(Author.objects.all(), serializer, request.user)
        assert "User id" not in take_snapshot(read_chain(error), request, {}).facts
    assert not queries
    assert "could not be read" in take_snapshot(read_chain(Nosy()), request, {}).message


def test_under_a_test_runner_no_other_thread_writes():
    """Its connection is outside the test's transaction, so the row would outlive the test."""
    thread = threading.Thread(target=capture, args=[KeyError()])
    thread.start()
    thread.join()
    assert counts() == []


def test_a_loaded_user_is_stored_by_key_whatever_its_type():
    key = uuid.uuid4()

    def action(request):
        request.user = User(pk=key)
        raise KeyError

    assert dict(recorded(action).sample["context"])["User id"] == str(key)


def test_a_snapshot_holds_no_frame():
    class Local:
        pass

    def fail(local):
        raise KeyError

    # In a frame that ends: before Python 3.13, a running one keeps a copy of the locals once read.
    def snapshot_of_failure(local):
        try:
            fail(local)
        except KeyError as error:
            return take_snapshot(read_chain(error), None, {})

    local = Local()
    watcher = weakref.ref(local)
    snapshot = snapshot_of_failure(local)
    del local
    gc.collect()
    assert snapshot.detail.links and watcher() is None


@pytest.mark.parametrize("entry", ["drf", "plain"])
def test_a_crash_frees_the_views_variables_at_once(entry, production_writer, monkeypatch, request):
    class Export:
        def __init__(self):
            self.rows = [[1]]

    watchers = []

    def action(request):
        export = Export()
        watchers.append(weakref.ref(export))
        raise KeyError("sku")

    # pytest's log handlers and the test client would keep the exception.
    monkeypatch.setattr(logging.getLogger("django"), "propagate", False)
    monkeypatch.setattr(logging.getLogger("django"), "handlers", [logging.NullHandler()])
    current.update(action=action, view={})
    gc.disable()
    request.addfinalizer(gc.enable)
    status, _ = call(WSGIHandler(), f"/{entry}/", HTTP_HOST="testserver")
    assert (status, [watcher() for watcher in watchers]) == (500, [None])
    assert flush()
    assert "export" in json.dumps(Occurrence.objects.get().sample)


def test_a_listener_that_keeps_a_crash_still_sees_the_views_variables(caplog):
    def action(request):
        sku = "TEA-1"
        raise KeyError(sku)

    fire(action)
    [record] = caplog.records
    report = ExceptionReporter(None, *record.exc_info).get_traceback_frames()
    assert "raise_uncaught_exception" in [frame["function"] for frame in report]
    assert dict(report[-1]["vars"])["sku"] == "TEA-1"


def test_the_projects_auto_field_asks_for_no_migration(settings):
    assert settings.DEFAULT_AUTO_FIELD == "django.db.models.AutoField"
    call_command("makemigrations", "plinth_errorlog", check=True, dry_run=True)


def test_without_time_zones(settings):
    settings.USE_TZ = False
    assert recorded(lookup_sku).occurred_at.tzinfo is None
    recorded(lookup_sku)
    assert counts() == [2]


def test_one_bug_with_200_messages_is_one_group_with_few_samples(settings):
    settings.ADMINS = []
    for number in range(200):
        fire(ValueError(f"order {number}"))
    assert counts() == [200]
    assert Occurrence.objects.count() == 200
    assert 5 <= Occurrence.objects.filter(sampled=True).count() <= 10  # an hour may turn


def compiled(source, path):
    namespace = {"__name__": "shop.views"}
    exec(compile(source, path, "exec"), namespace)
    return namespace["view"]


def test_one_bug_stays_one_group_across_deploys():
    fire(compiled("def view(request): 1 / 0", "/srv/1/shop/views.py"))
    fire(compiled("\n\ndef view(request):\n    2 / 0", "/srv/2/shop/views.py"))
    assert counts() == [2]


@pytest.mark.parametrize(
    ("modules", "culprit"), [([], "tests.entries.act"), (["shop"], "shop.views.view")]
)
def test_a_project_in_site_packages(modules, culprit, configure_log):
    configure_log(PROJECT_MODULES=modules)
    view = compiled("def view(request): 1 / 0", "/venv/site-packages/shop/views.py")
    assert recorded(view).group.culprit == culprit


def helper():
    raise pe.Internal


def test_two_bugs_through_one_helper_are_two_groups():
    def checkout(request):
        helper()

    def refund(request):
        helper()

    fire(checkout), fire(refund)
    assert counts() == [1, 1]


def test_two_causes_through_one_handler_are_two_groups():
    for cause in (KeyError(), OSError()):
        error = pe.Internal()
        error.__cause__ = cause
        fire(error)
    assert counts() == [1, 1]


def test_with_no_project_frame_the_view_stands_in(client):
    client.raise_request_exception = False
    for name in ("first", "second", "first"):
        client.get(f"/stock/{name}/")
    assert list(ErrorGroup.objects.order_by("pk").values_list("culprit", "count")) == [
        ("first", 2),
        ("second", 1),
    ]


def test_an_error_may_set_its_own_fingerprint():
    fire(bug("one"), "drf"), fire(bug("one"), "plain"), fire(bug("two"), "plain")
    assert counts() == [2, 1]


def test_capture_returns_the_trace_id():
    assert Occurrence.objects.filter(trace_id=capture(raised(KeyError()))).exists()
    with pytest.raises(TypeError, match="takes an exception"):
        capture("oops")


@pytest.fixture
def logger():
    handler = ErrorLogHandler()
    logging.getLogger().addHandler(handler)
    yield logging.getLogger("shop")
    logging.getLogger().removeHandler(handler)


def test_the_logging_handler(logger):
    logger.error("no exception")
    logger.warning("too low", exc_info=KeyError())
    logger.error("order %s failed", 7, exc_info=raised(OSError()))
    context = dict(Occurrence.objects.get().sample["context"])
    assert (context["Logger"], context["Log message"]) == ("shop", "order %s failed")


@pytest.mark.parametrize("entry", ENTRIES)
def test_one_exception_by_every_route_is_recorded_once(entry, logger):
    given = []

    def action(request):
        try:
            lookup_sku(request)
        except KeyError as error:
            given.append(capture(error))
            logger.exception("failed")
            raise

    body, occurrence = fire(action, entry).json(), Occurrence.objects.get()
    assert body["trace_id"] == given[0] == occurrence.trace_id
    assert body["instance"].endswith(occurrence.instance)


def test_one_exception_object_that_fails_two_requests_counts_twice():
    error = KeyError()
    assert recorded(error) != recorded(error)
