"""Alerts as production sends them: on threads, to real receivers."""

# ruff: noqa: F811

import logging
import sys
import threading
from datetime import timedelta

import pytest
from django.core import checks, mail
from django.core.mail.backends.locmem import EmailBackend
from django.db import connection
from django.db.backends.signals import connection_created
from django.utils import timezone
from django.views.debug import ExceptionReporter

from benchmarks.durability import HOST, OPTIONS
from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog import capture, flush
from plinth_errors.errorlog._alerts import alerter as alerter_module
from plinth_errors.errorlog._alerts import courier
from plinth_errors.errorlog._alerts.alerter import alerter
from plinth_errors.errorlog._alerts.channel import Channel
from plinth_errors.errorlog._write.retention import prune
from plinth_errors.errorlog.models import Delivery, ErrorGroup, Occurrence
from tests.entries import fire
from tests.errorlog import bug, everything_stored
from tests.errorlog.receivers import SECRET, eventually, receivers  # noqa: F401
from tests.harness.databases import sql
from tests.harness.servers import host_environment, migrate, python, serve


@pytest.fixture
def two(receivers, configure_log, production_writer):
    configure_log(ALERT_URLS=[receiver.url for receiver in receivers], RELEASE="2.4.1")
    yield receivers
    for receiver in receivers:
        receiver.answering.set()


@pytest.fixture
def quick_retries(monkeypatch):
    assert Channel.pauses[0] < 60
    monkeypatch.setattr(Channel, "pauses", [0.05] * len(Channel.pauses))


def settled():
    return flush() and alerter.finish(20) and eventually(lambda: not Delivery.objects.exists())


def make_due():
    Delivery.objects.update(due_at=timezone.now())
    alerter.wake()


def test_an_alert_has_the_scrubbed_message_the_route_the_release_and_a_link(two, configure_log):
    configure_log(ADMIN_URL="https://shop.example/admin/", ALERT_URLS=[two[0].url] * 2)
    fire(ValueError("no stock, password=hunter2hunter2"))
    assert settled()
    group, [post] = ErrorGroup.objects.get(), two[0].posts
    lines = post["message"].splitlines()
    assert post["title"].startswith("New error: ValueError")
    assert lines[0].startswith("ValueError: no stock") and "hunter2" not in lines[0]
    assert {f"Route: {group.endpoint}", "Release: 2.4.1"} <= set(lines)
    assert lines[-1] == f"https://shop.example/admin/plinth_errorlog/errorgroup/{group.pk}/change/"


@pytest.mark.parametrize(("failures", "tries"), [(2, 3), (10, 6)])
def test_a_failed_channel_alone_is_tried_again(failures, tries, two, quick_retries, caplog):
    two[0].statuses = [500] * failures
    capture(bug("one"))
    assert settled()
    assert [len(receiver.posts) for receiver in two] == [tries, 1]
    assert "ALERT_URLS[0] (the receiver answered 500)" in caplog.text
    assert ("gives up" in caplog.text) is (failures > tries)


def test_a_failed_mail_is_tried_again(two, quick_retries, configure_log, monkeypatch):
    configure_log(ALERT_EMAILS=["oncall@example.com"])
    outcomes = [EmailBackend.send_messages, lambda *args: 0, lambda *args: 1 / 0]
    monkeypatch.setattr(EmailBackend, "send_messages", lambda *args: outcomes.pop()(*args))
    capture(bug("one"))
    assert settled()
    assert (outcomes, len(mail.outbox), len(two[0].posts)) == ([], 1, 1)


@pytest.mark.parametrize("writer", ["thread", "inline"])
def test_a_receiver_that_hangs_holds_up_nothing(writer, two, configure_log):
    configure_log(WRITER=writer)
    hanging, working = two
    hanging.answering.clear()
    for name in "ab":
        assert fire(bug(name)).status_code == 500
        assert flush()
    assert eventually(lambda: len(working.posts) == 2 and hanging.posts)
    assert (Occurrence.objects.count(), len(hanging.posts)) == (2, 1)
    hanging.answering.set()
    assert settled()
    assert len(hanging.posts) == 2


@pytest.mark.only_on("postgresql", "mysql")
def test_an_outage_after_sending_repeats_nothing(proxy, two):
    two[0].answering.clear()
    capture(bug("one"))
    assert eventually(lambda: two[0].posts and two[1].posts)
    connection.close()
    with proxy.down():
        two[0].answering.set()
        assert not alerter.finish(0.5)
    assert settled()
    assert [len(receiver.posts) for receiver in two] == [1, 1]


def test_no_connection_is_held_while_sending(two):
    opened = []

    def note(connection, **kwargs):
        if threading.current_thread() is not threading.main_thread():
            opened.append(connection)

    connection_created.connect(note)
    two[0].answering.clear()
    capture(bug("one"))
    assert eventually(lambda: two[0].posts and not any(each.connection for each in opened))
    assert opened and not two[0].answering.is_set()


@pytest.mark.live
def test_a_burst_ends_in_a_summary_that_names_the_rest(two, monkeypatch):
    monkeypatch.setattr(courier, "SUMMARY_PAUSE", 1)
    ids = [capture(bug(str(number), "see evil.example")) for number in range(200)]
    assert settled()
    for receiver in two:
        text = " ".join(post["message"] for post in receiver.posts)
        assert receiver.titles[:6] == ["New error"] * 5 + ["Summary"]
        assert [text.count(trace_id) for trace_id in ids] == [1] * 200
        assert "evil.example" not in text


def test_an_exit_sends_the_summary_at_once(two, production_writer):
    for number in range(20):
        capture(bug(str(number)))
    production_writer.close()
    assert two[0].titles == ["New error"] * 5 + ["Summary"]


def test_a_receiver_in_trouble_gets_one_try_and_the_rest_follow_when_it_is_back(two):
    two[0].statuses = [503]
    two[0].answering.clear()
    for number in range(8):
        capture(bug(str(number)))
    assert flush()
    two[0].answering.set()
    assert alerter.finish(20) and len(two[0].posts) == 1
    capture(bug("later"))
    assert flush() and alerter.finish(20)
    assert two[0].titles == ["New error"] * 6 + ["Summary"]


def test_a_live_process_takes_up_what_another_left(two, monkeypatch):
    monkeypatch.setattr(alerter_module, "POLL", 0.1)
    two[0].statuses = [503]
    monkeypatch.setattr(Channel, "pauses", [3600] * 5)
    capture(bug("one"))
    assert flush() and alerter.finish(20)
    Delivery.objects.update(due_at=timezone.now())  # and nothing wakes it
    assert eventually(lambda: len(two[0].posts) == 2 and not Delivery.objects.exists())


def test_an_answer_that_comes_too_late_repeats_nothing(two, configure_log, quick_retries, caplog):
    configure_log(ALERT_URLS=[two[0].url.replace("rto=30", "rto=0.2")])
    two[0].answering.clear()
    capture(bug("one"))
    assert settled()
    assert len(two[0].posts) == 1 and "did not answer in time" in caplog.text


@pytest.mark.live
def test_a_dead_target_repeats_nothing_for_the_other(two, configure_log, quick_retries, caplog):
    configure_log(ALERT_URLS=["slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ/#gone/#ops"])
    two[0].statuses = [404]
    capture(bug("one"))
    assert settled()
    assert sorted(post["channel"] for post in two[0].posts) == ["#gone", "#ops"]
    assert "only some of its targets" in caplog.text


def test_an_exit_that_can_start_no_thread_still_alerts(two, production_writer, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    start = threading.Thread.start
    monkeypatch.setattr(
        threading.Thread, "start", lambda t: refuse(t) if "plinth" in t.name else start(t)
    )
    capture(bug("one"))
    production_writer.close()
    assert two[0].titles == ["New error"]


def test_muting_ends_the_retries(two):
    two[0].statuses = [500]
    capture(bug("one"))
    assert flush() and alerter.finish(20)
    ErrorGroup.objects.update(status="muted")
    make_due()
    assert settled()
    assert len(two[0].posts) == 1


def test_what_waits_for_a_removed_url_goes_nowhere_and_is_pruned(two, configure_log):
    two[0].statuses = [500]
    capture(bug("one"))
    assert flush() and alerter.finish(20)
    configure_log(ALERT_URLS=[two[1].url])
    make_due()
    assert alerter.finish(20)
    assert [len(receiver.posts) for receiver in two] == [1, 1]
    Delivery.objects.update(due_at=timezone.now() - timedelta(days=2))
    assert list(prune()) == [("alerts", 1)]


def test_no_url_is_logged_stored_or_shown(two, configure_log, caplog, rf):
    caplog.set_level(1)
    configure_log(ALERT_URLS=[two[0].url, two[1].url, f"nothing://{SECRET}"])
    two[0].statuses = [500]
    capture(bug("one"))
    assert flush() and alerter.finish(20)
    assert Delivery.objects.count() == 2
    report = ExceptionReporter(rf.get("/"), None, None, None)
    shown = [report.get_traceback_html(), report.get_traceback_text(), repr(log_config())]
    assert SECRET not in " ".join([caplog.text, everything_stored(), *shown])
    assert {record.name for record in caplog.records} <= {"plinth_errors", "django.template"}
    logging.getLogger("apprise").warning("the project's own")
    assert "the project's own" in caplog.text


@pytest.mark.django_db
def test_a_projects_tests_page_nobody(receivers, configure_log):
    configure_log(ALERT_URLS=[receivers[0].url], ALERT_EMAILS=["oncall@example.com"])
    capture(bug("one"))
    assert (len(mail.outbox), receivers[0].posts, Delivery.objects.count()) == (1, [], 0)


@pytest.mark.parametrize(
    ("urls", "expected"),
    [
        ([f"json://127.0.0.1/{SECRET}"], []),
        ([f"slack://{SECRET}", f"https://[{SECRET}", ""], ["E011"] * 3),
        (f"json://127.0.0.1/{SECRET}", ["E002"]),
        ([[f"json://127.0.0.1/{SECRET}"]], ["E002"]),
    ],
)
def test_system_checks_do_not_quote_a_url(urls, expected, configure_log, caplog):
    caplog.set_level(1)
    configure_log(ALERT_URLS=urls)
    errors = [message for message in checks.run_checks(databases=[]) if message.is_serious()]
    assert [error.id for error in errors] == [f"plinth_errorlog.{id}" for id in expected]
    assert SECRET not in f"{errors} {caplog.text}"


def test_a_system_check_asks_for_apprise(configure_log, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    assert not [message for message in checks.run_checks(databases=[]) if message.is_serious()]
    configure_log(ALERT_URLS=["json://127.0.0.1/a", "json://127.0.0.1/b"])
    [error] = [message for message in checks.run_checks(databases=[]) if message.is_serious()]
    assert (error.id, "[alerts]" in error.hint) == ("plinth_errorlog.E010", True)


@pytest.mark.live
def test_four_workers_send_each_alert_once_and_take_up_a_retry(receivers, database_url):
    flaky, working = receivers
    options = {"ALERT_URLS": [flaky.url, working.url]}
    environment = host_environment(database_url, PLINTH_ERRORLOG=options)
    migrate(environment)

    # A short-lived process sends as it exits, and leaves the failed channel behind.
    flaky.statuses = [503]
    script = "from plinth_errors.errorlog import capture; capture(OSError())"
    python(environment, "-m", "django", "shell", "-c", script)
    assert flaky.titles == working.titles == ["New error"]
    past = "SELECT first_seen FROM plinth_errorlog_errorgroup"
    sql(database_url, f"UPDATE plinth_errorlog_delivery SET due_at = ({past})")

    def change(assignments):
        sql(database_url, f"UPDATE plinth_errorlog_errorgroup SET {assignments}")

    def crash(times, total):
        server.send_many("/crash/", times)
        counted = "SELECT MAX(count) FROM plinth_errorlog_errorgroup"
        assert eventually(lambda: sql(database_url, counted) == [(total,)])

    with serve("gunicorn", HOST, environment, *OPTIONS["gunicorn"]) as server:
        assert eventually(lambda: len(flaky.posts) == 2)
        crash(100, 100)
        assert eventually(lambda: len(working.posts) == 2)
        change("first_seen = '2020-01-01 00:00:00', pace = NULL")
        crash(150, 250)
        assert eventually(lambda: len(working.posts) == 3)
        change("status = 'resolved'")
        crash(100, 350)
    assert working.titles == ["New error", "New error", "Spike", "Regression"]
    assert flaky.titles == ["New error", *working.titles]
