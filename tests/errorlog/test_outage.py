"""What a team hears while the log cannot be written."""

# ruff: noqa: F811

import contextlib
import socket
import subprocess
import sys
import time

import pytest
from django.db import connection, transaction

from benchmarks.durability import HOST, OPTIONS
from plinth_errors._describe.chain import read_chain
from plinth_errors.errorlog import capture, flush
from plinth_errors.errorlog._alerts.channel import Channel
from plinth_errors.errorlog._collect.buffer import Buffer, Row
from plinth_errors.errorlog._collect.fingerprint import identify_bug
from plinth_errors.errorlog._write import batch, outage
from plinth_errors.errorlog.models import ErrorGroup, Occurrence
from tests.errorlog import bug
from tests.errorlog.receivers import eventually, receivers  # noqa: F401
from tests.errorlog.test_writer import not_migrated
from tests.harness.databases import Breakable
from tests.harness.servers import host_environment, migrate, serve

DOWN = "The error log cannot be written"
LAST = f"{DOWN}, and a process has ended with errors unwritten"
CLEAR = "The error log can be written again"


@pytest.fixture
def hook(receivers, configure_log, production_writer, monkeypatch):
    monkeypatch.setattr(outage, "ALERT_AFTER", 0.5)
    monkeypatch.setattr(outage, "TICK", 0.05)
    configure_log(ALERT_URLS=[receivers[0].url])
    return receivers[0]


@pytest.mark.parametrize("writer", ["thread", "inline"])
def test_one_alert_and_an_all_clear(writer, hook, configure_log, mailoutbox, tmp_path):
    configure_log(WRITER=writer, ALERT_EMAILS=["oncall@example.com"])
    with not_migrated():
        ids = [capture(bug(name, "no stock, password=hunter2hunter2")) for name in "aab"]
        assert eventually(lambda: hook.posts and mailoutbox)
        assert not flush(0.3)
    assert hook.titles == [DOWN]
    for text in (hook.posts[0]["message"], mailoutbox[0].body):
        assert f"(count 2, trace id {ids[0]}): no stock" in text and ids[2] in text
        assert "receipt" in text and "hunter2" not in text
    assert flush() and eventually(lambda: len(hook.posts) == 4)
    assert sorted(hook.titles) == ["New error", "New error", CLEAR, DOWN]
    assert not any(ids[0] in path.read_text() for path in tmp_path.iterdir())


def test_a_failed_alert_is_tried_again_and_reminders_are_bounded(hook, monkeypatch):
    monkeypatch.setattr(Channel, "pauses", [0.05])
    monkeypatch.setattr(outage, "REMIND_AFTER", 0.05)
    monkeypatch.setattr(outage, "MAX_ALERTS", 3)
    hook.statuses = [503]
    with not_migrated():
        capture(bug("one"))
        assert eventually(lambda: len(hook.posts) == 4)
        assert not flush(0.3)
        assert hook.titles == [DOWN] * 4


def test_a_host_with_no_folder_to_write_in(hook, monkeypatch, tmp_path):
    monkeypatch.setattr(outage.tempfile, "tempdir", str(tmp_path / "missing"))
    with not_migrated():
        capture(bug("one"))
        assert eventually(lambda: hook.posts) and not flush(0.3)
    assert eventually(lambda: CLEAR in hook.titles)
    assert hook.titles.count(DOWN) == 1


@pytest.mark.only_on("postgresql", "mysql")
def test_a_server_that_never_answers(hook, monkeypatch):
    connection.close()
    with socket.create_server(("127.0.0.1", 0)) as silent, monkeypatch.context() as patch:
        patch.setitem(connection.settings_dict, "PORT", silent.getsockname()[1])
        capture(bug("one"))
        assert eventually(lambda: hook.posts)
    assert "the database does not answer" in hook.posts[0]["message"]


@pytest.mark.only_on("postgresql", "mysql")
def test_a_locked_error_waits_and_the_others_go_on(hook, monkeypatch):
    monkeypatch.setattr(batch, "LOCK_TIMEOUT", 0.1)
    capture(bug("locked"))
    assert flush()
    with transaction.atomic():
        group = ErrorGroup.objects.select_for_update().get(pk=ErrorGroup.objects.get().pk)
        for name in "ab":
            capture(bug("locked"))
            trace_id = capture(bug(name))
            assert eventually(Occurrence.objects.filter(trace_id=trace_id).exists)
        assert eventually(lambda: "holds a lock" in str(hook.posts))
    assert flush()
    group.refresh_from_db()
    assert (group.count, group.occurrences.count(), Occurrence.objects.count()) == (3, 3, 5)


@pytest.mark.only_on("postgresql", "mysql")
def test_a_process_that_is_frozen_in_its_batch_holds_up_no_other_error(hook, monkeypatch):
    monkeypatch.setattr(batch, "LOCK_TIMEOUT", 0.1)
    frozen, error = Buffer(), bug("new in both")
    frozen.add(identify_bug(read_chain(error), "", error.code), Row("id", "", "", time.time()))
    with transaction.atomic():
        batch.write_batch(frozen.next_batch(), None)
        capture(error)
        for name in "abc":
            trace_id = capture(bug(name))
            assert eventually(lambda: trace_id in str(hook.posts))  # noqa: B023
    assert flush()
    assert sorted(ErrorGroup.objects.values_list("count", flat=True)) == [1, 1, 1, 2]


@pytest.mark.only_on("postgresql")
def test_a_full_disk_costs_no_trace_id(hook):
    run = connection.cursor().execute
    table, body = Occurrence._meta.db_table, "BEGIN RAISE disk_full; END"
    run(f"CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS '{body}'")
    run(f"CREATE TRIGGER t BEFORE INSERT ON {table} EXECUTE FUNCTION full_disk()")
    try:
        trace_id = capture(bug("one"))
        assert eventually(lambda: hook.titles == [DOWN])
    finally:
        run("DROP FUNCTION full_disk CASCADE")
    assert flush()
    assert Occurrence.objects.get().trace_id == trace_id


@pytest.mark.live
@pytest.mark.any_database
def test_four_workers_tell_once_and_a_restart_leaves_a_record(receivers, database_url, tmp_path):
    hook, output = receivers[0], tmp_path / "output"
    migrate(host_environment(database_url))
    with contextlib.closing(Breakable(database_url)) as database:
        environment = host_environment(database.url, PLINTH_ERRORLOG={"ALERT_URLS": [hook.url]})
        environment["TMPDIR"] = str(tmp_path)
        with (
            database.outage(),
            open(output, "w") as log,
            serve("gunicorn", HOST, environment, *OPTIONS["gunicorn"], log=log) as server,
        ):
            server.send_many("/crash/", 60)
            assert eventually(lambda: hook.posts)
            time.sleep(2)  # for the other workers to have their turn
            assert hook.titles == [DOWN]
        assert hook.titles == [DOWN, LAST]
        counts = [line.split("(count ") for line in output.read_text().splitlines()]
        assert sum(int(parts[1].partition(",")[0]) for parts in counts if parts[1:]) == 60
        time.sleep(3 * outage.TICK)  # until then, another process may still be failing
        script = "from plinth_errors.errorlog import capture; capture(OSError())"
        subprocess.run([sys.executable, "-m", "django", "shell", "-c", script], env=environment)
    assert sorted(hook.titles[2:]) == ["New error", CLEAR]
