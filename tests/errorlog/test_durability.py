"""Short versions of the long runs in benchmarks/, with real servers and processes."""

import socketserver
import threading

import pytest

from benchmarks import admin_scale, durability, memory
from benchmarks.durability import HOST, OPTIONS
from tests.harness.databases import sql
from tests.harness.servers import host_environment, migrate, serve

pytestmark = pytest.mark.live


@pytest.mark.parametrize("server", ["gunicorn", "uvicorn"])
def test_sigterm_loses_nothing(server):
    assert durability.graceful_stop(server, 400)[:3] == (400, 400, 400)


def test_an_outage_loses_nothing():
    sent, counted, found, note = durability.outage(2)
    assert sent == counted == found
    assert note.endswith("4 own")


def test_what_kill_leaves_is_consistent():
    sent, counted, found, _ = durability.kill(2)
    assert sent >= counted == found


def test_a_storm_with_the_database_down():
    outcome = memory.storm(3000)
    assert outcome["counted"] == outcome["listed"] == 3000
    assert outcome["groups with a sample"] == 1 + memory.RARE_BUGS
    assert outcome["extra MB"] < 50


def test_the_admins_queries_at_two_sizes():
    small, large = admin_scale.measure(20, 500), admin_scale.measure(120, 3000)
    assert [page["queries"] for page in small.values()] == [p["queries"] for p in large.values()]


def test_an_error_before_the_fork_is_recorded_once(database_url):
    environment = {**host_environment(database_url), "FAIL_BEFORE_FORK": "1"}
    migrate(environment)
    with serve("gunicorn", HOST, environment, *OPTIONS["gunicorn"]) as server:
        server.send_many("/crash/", 40)
    rows = sql(database_url, "SELECT count FROM plinth_errorlog_errorgroup ORDER BY count")
    assert rows == [(1,), (40,)]


class Smtp(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        in_data = False
        for line in self.rfile:
            if line.startswith(b"Subject:"):
                self.server.subjects.append(line)
            if line.upper() == b"DATA\r\n":
                in_data = True
                self.wfile.write(b"354 go on\r\n")
            elif not in_data or line == b".\r\n":
                in_data = False
                self.wfile.write(b"250 fine\r\n")


def test_four_workers_failing_at_once_send_one_alert(database_url):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Smtp) as smtp:
        smtp.subjects = []
        threading.Thread(target=smtp.serve_forever, daemon=True).start()
        environment = host_environment(
            database_url,
            PLINTH_ERRORLOG={"ALERT_EMAILS": ["oncall@example.com"]},
            EMAIL_HOST="127.0.0.1",
            EMAIL_PORT=smtp.server_address[1],
        )
        migrate(environment)
        with serve("gunicorn", HOST, environment, *OPTIONS["gunicorn"]) as server:
            server.send_many("/crash/", 200)
        smtp.shutdown()
    assert len(smtp.subjects) == 1
