"""The writer as production runs it, on its thread and inline."""

import contextlib
import threading
import time

import pytest
from django.core import checks
from django.db import connection, connections, transaction
from django.test.utils import CaptureQueriesContext

from plinth_errors.errorlog import capture, flush
from plinth_errors.errorlog.models import ErrorGroup, Occurrence, Receipt
from tests.entries import ENTRIES, SERVERS, fire
from tests.errorlog import bug
from tests.factories import AuthorFactory, StaffFactory
from tests.testapp.models import Author

pytestmark = [
    pytest.mark.usefixtures("production_writer"),
    pytest.mark.django_db(transaction=True, databases=["default", "other"]),
]


def test_the_request_runs_no_query_and_the_row_arrives_unasked():
    with CaptureQueriesContext(connection) as queries:
        trace_id = fire(KeyError()).json()["trace_id"]
    assert not queries
    for _ in range(100):
        if Occurrence.objects.filter(trace_id=trace_id).exists():
            return
        time.sleep(0.1)
    pytest.fail("the writer never wrote")


def test_many_threads_count_exactly():
    def fail():
        for number in range(300):
            capture(bug(f"bug-{number % 3}"))

    threads = [threading.Thread(target=fail) for _ in range(4)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert flush(30)
    assert [group.count for group in ErrorGroup.objects.all()] == [400] * 3
    assert Occurrence.objects.count() == 1200
    assert Receipt.objects.count() == 1


@contextlib.contextmanager
def not_migrated():
    def rename(old, new):
        with connection.schema_editor() as editor:
            editor.alter_db_table(Receipt, old, new)

    rename(Receipt._meta.db_table, "gone")
    try:
        yield
    finally:
        rename("gone", Receipt._meta.db_table)


@pytest.mark.parametrize("writer", ["thread", "inline"])
def test_missing_tables_cost_one_log_line_and_no_error(writer, caplog, configure_log):
    configure_log(WRITER=writer)
    with not_migrated():
        for _ in range(3):
            assert fire(KeyError()).json()["code"] == "internal"
            assert not flush(0.3)
    [line] = [record.getMessage() for record in caplog.records if record.name == "plinth_errors"]
    assert "manage.py migrate" in line
    assert flush()
    assert ErrorGroup.objects.get().count == 3


@pytest.mark.only_on("postgresql", "mysql")
def test_a_commit_whose_answer_is_lost_counts_once(proxy):
    for count in (1, 2):  # a process's first batch, and a later one
        proxy.commits_to_lose = 1
        capture(KeyError())
        assert flush()
        assert proxy.commits_to_lose == 0
        assert (ErrorGroup.objects.get().count, Occurrence.objects.count()) == (count, count)


@pytest.mark.parametrize("server", SERVERS)
@pytest.mark.parametrize("entry", ENTRIES)
def test_inline_writes_before_the_answer_with_no_thread(
    entry, server, configure_log, atomic_requests, production_writer, monkeypatch
):
    configure_log(WRITER="inline")
    monkeypatch.delattr(type(production_writer._worker), "wake")
    if entry != "async":
        atomic_requests()
    trace_id = fire(lambda request: AuthorFactory() and 1 / 0, entry, server).json()["trace_id"]
    assert Occurrence.objects.get().trace_id == trace_id
    assert Author.objects.exists() is (entry in ("async", "middleware"))


def test_inline_waits_for_the_end_of_a_transaction(configure_log, atomic_requests):
    configure_log(WRITER="inline")
    atomic_requests()

    def action(request):
        capture(KeyError())
        transaction.set_rollback(True)

    assert fire(action, "plain").status_code == 200
    assert Occurrence.objects.count() == 1


@pytest.mark.parametrize("routers", [[], ["plinth_errors.errorlog.routers.ErrorLogRouter"]])
def test_a_database_of_its_own(routers, configure_log, settings, client):
    configure_log(DATABASE="other")
    settings.DATABASE_ROUTERS = routers
    warned = "plinth_errorlog.W004" in [message.id for message in checks.run_checks()]
    assert warned is not bool(routers)
    trace_id = fire(KeyError()).json()["trace_id"]
    assert flush()
    client.force_login(StaffFactory(may=["view", "change", "delete"]))
    page = client.get("/admin/plinth_errorlog/errorgroup/", {"q": trace_id}, follow=True)
    url = f"/admin/plinth_errorlog/errorgroup/{page.context['group'].pk}"
    client.post(f"{url}/status/", {"status": "resolved"})
    assert ErrorGroup.objects.using("other").get().status == "resolved"
    assert not ErrorGroup.objects.using("default").exists()
    client.post(f"{url}/delete/", {"post": "yes"})
    assert not Occurrence.objects.using("other").exists()
    settings.DATABASE_ROUTERS = []  # so that the clean-up sees every table


@pytest.mark.only_on("sqlite")
def test_sqlite_is_asked_for_immediate_transactions(monkeypatch):
    assert "plinth_errorlog.W005" in [message.id for message in checks.run_checks()]
    monkeypatch.setitem(connections.settings["default"]["OPTIONS"], "transaction_mode", "IMMEDIATE")
    assert "plinth_errorlog.W005" not in [message.id for message in checks.run_checks()]
