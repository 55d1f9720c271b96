# ruff: noqa: F811

import io
import socket
import subprocess
import sys

import pytest
from django.core.management import CommandError, call_command

from plinth_errors.errorlog._alerts.alerter import alerter
from plinth_errors.errorlog.models import ErrorGroup
from tests.errorlog import everything_stored
from tests.errorlog.receivers import SECRET, receivers  # noqa: F401
from tests.harness.databases import sql
from tests.harness.servers import host_environment, migrate


def check():
    output = io.StringIO()
    call_command("check_errorlog", stdout=output)
    return output.getvalue()


def run(environment):
    command = [sys.executable, "-m", "django", "check_errorlog"]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("writer", ["thread", "inline"])
def test_it_proves_each_step_and_leaves_nothing(
    writer, receivers, production_writer, configure_log, mailoutbox
):
    urls = [receiver.url for receiver in receivers]
    configure_log(WRITER=writer, RELEASE="2", ALERT_URLS=urls, ALERT_EMAILS=["a@example.com"])
    output = check()
    assert alerter.finish(20)
    assert [line.split()[1] for line in output.splitlines() if line.startswith("ok")] == [
        *("Database", "Recording:", "ALERT_EMAILS:", "ALERT_URLS[0]:", "ALERT_URLS[1]:")
    ]
    assert "ADMIN_URL is not set" in output and SECRET not in output
    assert receivers[0].titles == receivers[1].titles == ["Test of the error log"]
    assert [message.subject for message in mailoutbox] == ["[Django] Test of the error log"]
    assert everything_stored() == "[]"


def test_a_failing_channel_is_named_and_the_rest_are_tried(
    receivers, production_writer, configure_log
):
    configure_log(ALERT_URLS=[receivers[0].url, f"nothing://{SECRET}", receivers[1].url])
    receivers[0].statuses = [403]
    with pytest.raises(CommandError) as raised:
        check()
    assert str(raised.value) == (
        "ALERT_URLS[0]: the receiver answered 403; ALERT_URLS[1]: Apprise does not accept the URL"
    )
    assert len(receivers[1].posts) == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ENABLED": False}, "ENABLED is False"),
        ({"IGNORE": [Exception]}, "IGNORE"),
        ({"ALERT_URLS": "json://127.0.0.1"}, "a list of strings"),
    ],
)
def test_settings_that_defeat_it(options, cause, production_writer, configure_log):
    configure_log(**options)
    with pytest.raises(CommandError, match=cause):
        check()
    assert not ErrorGroup.objects.exists()


def test_a_database_that_is_not_migrated_and_one_that_refuses_the_write(database_url):
    environment = host_environment(database_url, PLINTH_ERRORLOG={"WRITER": "inline"})
    done = run(environment)
    assert done.returncode == 1 and "not migrated" in done.stderr
    migrate(environment, "plinth_errorlog")
    sql(database_url, "DROP TABLE plinth_errorlog_receipt")
    done = run(environment)
    assert done.returncode == 1 and "could not write" in done.stderr
    assert sql(database_url, "SELECT id FROM plinth_errorlog_errorgroup") == []


def test_a_database_and_a_receiver_that_are_down(receivers):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        options = {"ALERT_URLS": [f"json://{address}/{SECRET}"]}
        done = run(host_environment(f"postgres://u:{SECRET}@{address}/x", PLINTH_ERRORLOG=options))
    assert done.returncode == 1 and SECRET not in done.stdout + done.stderr
    assert "cannot be reached" in done.stderr and "ALERT_URLS[0]: no connection" in done.stderr
