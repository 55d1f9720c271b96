"""Failures that never come back through a view, in real servers, workers and commands."""

import base64
import contextlib
import http.client
import os
import signal
import socket
import subprocess
import sys
import uuid
from pathlib import Path

import pytest
import redis
import rq

from tests.harness.databases import scratch_database, sql
from tests.harness.servers import host_environment, migrate, python, serve
from tests.hosts import failing
from tests.hosts.log import rows, wait_for
from tests.hosts.site import urls

pytestmark = [pytest.mark.live, pytest.mark.any_database]

REDIS_URL = os.environ.get("REDIS_URL", "redis://127.0.0.1:6379/0")
APPS = ["django.contrib.auth", "django.contrib.contenttypes", "plinth_errors", "tests.hosts.site"]
LOG = "plinth_errors.errorlog"
TOKEN = "hunter2hunter2"


@pytest.fixture(scope="module")
def migrated():
    with scratch_database() as url:
        migrate(host_environment(url))
        yield url


@pytest.fixture
def site(migrated):
    """Makes the environment of a project with an empty log."""
    for table in ("occurrence", "hourlycount", "grouptag", "errorgroup"):
        sql(migrated, f"DELETE FROM plinth_errorlog_{table}")

    def environment(apps=(LOG,), **settings):
        middleware = ["plinth_errors.middleware.ProblemMiddleware"]
        settings |= {"INSTALLED_APPS": [*APPS, *apps], "MIDDLEWARE": middleware}
        return host_environment(migrated, ROOT_URLCONF=urls.__name__, **settings)

    return environment


@pytest.fixture
def output(tmp_path):
    with open(tmp_path / "output", "w") as file:
        file.text = (tmp_path / "output").read_text
        yield file


@contextlib.contextmanager
def running(environment, *arguments):
    with subprocess.Popen([sys.executable, "-m", *arguments], env=environment) as process:
        try:
            yield process
        finally:
            process.terminate()


def get(server, path, **headers):
    client = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    client.request("GET", path, headers=headers)
    return contextlib.closing(client)


def check_stream(server, environment, path):
    before = len(rows(environment))
    with get(server, path, Authorization=f"Bearer {TOKEN}") as client:
        response = client.getresponse()
        with pytest.raises(http.client.IncompleteRead):
            response.read()
    wait_for(lambda: len(rows(environment)) >= before + 2)
    found = rows(environment)[before:]
    assert [row.told[0].split()[0] for row in found] == ["captured", "raised"]
    for row in found:
        assert row.trace_id == response.headers["X-Request-Id"]
        assert row.told[1] == {"tenant": "acme", "part": "second"}
        assert TOKEN not in repr(row)


@pytest.mark.parametrize(
    ("worker", "view", "line"),
    [("sync", "stuck", "time.sleep(30)"), ("gevent", "spins", "while time.monotonic()")],
)
def test_gunicorns_timeout(site, output, worker, view, line):
    environment = site()
    with serve("gunicorn", "benchmarks.host", environment, "-t4", "-k", worker, log=output) as host:
        assert host.send("/download/").body == Path(urls.__file__).read_bytes()
        check_stream(host, environment, "/stream/")
        with get(host, f"/{view}/", **{"X-Request-Id": "mine"}):
            wait_for(lambda: len(rows(environment)) == 3)
            wait_for(lambda: output.text().count("Booting worker") == 2)
        assert host.send("/success/").status == 200
    row = rows(environment)[-1]
    assert (row.type, row.culprit, row.trace_id) == (
        "SystemExit",
        f"{urls.__name__}.{view}",
        "mine",
    )
    assert line in repr(row.sample)


def test_a_gevent_timeout(site, output):
    environment = site()
    with serve("gunicorn", "benchmarks.host", environment, "-k", "gevent", log=output) as server:
        with get(server, "/gevent_timeout/"):
            wait_for(lambda: rows(environment))
        assert server.send("/success/").status == 200
    assert [row.type for row in rows(environment)] == ["gevent.timeout.Timeout"]


@pytest.mark.parametrize("writer", ["thread", "inline"])
def test_streams_and_hang_ups_under_uvicorn(site, output, writer):
    environment = site(PLINTH_ERRORLOG={"WRITER": writer})
    with serve("uvicorn", "benchmarks.host", environment, log=output) as server:
        with get(server, "/endless/") as client:
            assert client.getresponse().read(5) == b"first"
        with get(server, "/waits/"):
            wait_for(lambda: "the view is waiting" in output.text())
        wait_for(lambda: "the body was closed" in output.text())
        wait_for(lambda: "the view was cancelled" in output.text())
        check_stream(server, environment, "/async_stream/")
        check_stream(server, environment, "/stream/")
    assert len(rows(environment)) == 4


@contextlib.contextmanager
def websocket(port, path):
    """Yields a function that sends a short text, and returns the frame that answers it."""
    with socket.create_connection(("127.0.0.1", port), 60) as client:
        client.sendall(
            f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nUpgrade: websocket\r\n"
            "Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
            f"Sec-WebSocket-Key: {base64.b64encode(bytes(16)).decode()}\r\n\r\n".encode()
        )
        assert client.recv(4096).startswith(b"HTTP/1.1 101")

        def say(text):
            client.sendall(bytes([0x81, 0x80 | len(text), 0, 0, 0, 0]) + text)
            return client.recv(4096)

        yield say


def test_consumers_under_daphne(site):
    environment = site()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]

    def is_up():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    application = "tests.hosts.site.asgi:application"
    with running(environment, "daphne", "-b", "127.0.0.1", "-p", str(port), application):
        wait_for(is_up)
        for path in ("/async/", "/sync/"):
            with websocket(port, path) as say:
                assert say(b"leave").endswith(b"leave")
            with websocket(port, f"{path}?token={TOKEN}") as say:
                assert say(b"hello").endswith(b"hello")
                assert say(b"fail")[2:4] == (1011).to_bytes(2)  # daphne got the exception
    found = rows(environment)
    assert [row.facts["Task"].rpartition(".")[2] for row in found] == ["Chat", "SyncChat"]
    assert [row.told[1] for row in found] == [{"room": "lobby", "fail": "yes"}] * 2
    assert TOKEN not in repr(found)


def manage(environment, *arguments):
    command = [sys.executable, "-m", "django", *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    return done.returncode, done.stdout, done.stderr


def test_a_command_fails_as_it_does_without_the_log(site):
    assert manage(site(), "nightly", "fails") == manage(site(apps=()), "nightly", "fails")
    [row] = rows(site())
    assert (row.told, row.facts["Task"]) == (("tagged", {"job": "tagged"}), "nightly")


def test_a_command_does_not_wait_out_a_log_that_cannot_write(site, database_url):
    code, _, printed = manage({**site(), "DATABASE_URL": database_url}, "nightly", "fails")
    assert code == 1 and "ValueError: tagged" in printed
    assert "The error log cannot write" in printed
    assert printed.count("could not write ValueError in tests.hosts.failing.tagged (count 1") == 1


def test_a_thread(site):
    code, _, printed = manage(site(), "nightly", "threads")
    assert (code, printed.count("Exception in thread mailer")) == (0, 2)
    [row] = rows(site())
    assert (row.told, row.facts["Thread"]) == (("tagged", {"job": "tagged"}), "mailer")


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["nightly", "refuses", "--traceback"], 1),
        (["nightly", "interrupted"], -signal.SIGINT),
        (["shell", "-c", "typo"], 1),
    ],
)
def test_what_is_no_error_in_a_command(site, arguments, code):
    assert manage(site(), *arguments)[0] == code
    assert rows(site()) == []


def test_a_typo_at_a_prompt(site):
    script = "import code, django; django.setup(); code.interact()"
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, env=site(), input=b"typo\n", capture_output=True, timeout=120)
    assert b"NameError" in done.stderr
    assert rows(site()) == []


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_capture_in_a_child_process(site, method):
    python(site(), "-m", "tests.hosts.children", method)
    assert [row.told[0] for row in rows(site())] == ["process", "pool", "pool", "executor"]


@pytest.fixture
def broker():
    broker = redis.Redis.from_url(REDIS_URL)
    try:
        broker.ping()
    except redis.ConnectionError:
        pytest.skip("needs Redis: start it, or set REDIS_URL")
    return broker


@pytest.fixture
def name(broker):
    """Every key that has it is deleted afterwards."""
    name = f"plinth{uuid.uuid4().hex}"
    yield name
    broker.srem("rq:queues", f"rq:queue:{name}")
    for key in broker.scan_iter(f"*{name}*"):
        broker.delete(key)


@pytest.mark.parametrize("worker", ["rq.Worker", "rq.SimpleWorker"])
@pytest.mark.parametrize("runner", ["rq", "django-rq"])
def test_an_rq_worker(site, broker, name, runner, worker):
    queue = rq.Queue(name, connection=broker)
    # A plain worker never sets Django up itself, so it cannot tell of a process that died.
    may_die = (runner, worker) == ("django-rq", "rq.Worker")
    jobs = [
        queue.enqueue("tests.hosts.rq_jobs.work", job, job_id=f"{name}-{job}")
        for job in [*failing.IN_TURN, *["dies"] * may_die]
    ]
    retried = {"job_id": f"{name}-retried", "retry": rq.Retry(2)}
    queue.enqueue("tests.hosts.rq_jobs.work", "last", **retried)
    options = [name, "--burst", "--name", name, "--worker-class", worker]
    if runner == "rq":
        python(site(), "-m", "rq.cli", "worker", "--url", REDIS_URL, *options)
    else:
        environment = site([LOG, "django_rq"], RQ_QUEUES={name: {"URL": REDIS_URL}})
        python(environment, "-m", "django", "rqworker", *options)
    found = rows(site())
    assert [row.told for row in found[:4]] == failing.RECORDED
    assert found.pop().told == ("last", {})  # once, for three tries
    assert [row.type.rpartition(".")[2] for row in found[4:]] == ["WorkHorseKilled"] * may_die
    assert found[0].facts["Task id"] == jobs[0].id
    assert [job.get_status() for job in jobs[:2]] == ["failed", "finished"]


def test_a_celery_worker(site, name):
    handlers = {"log": {"class": "plinth_errors.errorlog.handlers.ErrorLogHandler"}}
    logging = {"version": 1, "disable_existing_loggers": False}
    environment = site(LOGGING={**logging, "handlers": handlers, "root": {"handlers": ["log"]}})
    environment |= {"REDIS_URL": REDIS_URL, "QUEUE": name}
    script = (
        "from tests.hosts.celery_app import *\n"
        "for name in failing.IN_TURN: work.delay(name)\n"
        "app.send_task('from.the.next.release')\n"
        "logs.delay(), expects.delay()"
    )
    overrun = "from tests.hosts.celery_app import *; overruns.delay(), overruns_twice.delay()"
    python(environment, "-c", script)
    options = ["--without-mingle", "--without-gossip", "-c1", "--prefetch-multiplier=1"]
    with running(environment, "celery", "-A", "tests.hosts.celery_app", "worker", *options):
        # A time limit kills the child, with what it has not written yet.
        wait_for(lambda: len(rows(environment)) >= 7)
        python(environment, "-c", overrun)
        wait_for(lambda: ("last", {}) in [row.told for row in rows(environment)])
    found = rows(environment)
    [unknown] = [row for row in found if row.type.endswith("NotRegistered")]
    assert unknown.facts["Task"] == unknown.culprit == "from.the.next.release"
    found.remove(unknown)
    assert [row.told for row in found[:6]] == [*failing.RECORDED, *[("untagged", {})] * 2]
    limits = [row.facts["Task"] for row in found if row.type.endswith("TimeLimitExceeded")]
    assert limits == ["overruns", "overruns_twice", "overruns_twice"]
    assert len(found) == 10


@pytest.mark.parametrize(
    ("queue", "worker"),
    [
        ("huey", ["django", "run_huey"]),
        ("huey", ["django", "run_huey", "--worker-type=process"]),
        ("dramatiq", ["dramatiq", "tests.hosts.queues", "--processes=1", "--threads=1"]),
        ("django_q", ["django", "qcluster"]),
    ],
)
def test_a_job_in_any_queue(site, name, queue, worker):
    apps = {"huey": ["huey.contrib.djhuey"], "django_q": ["django_q"]}.get(queue, [])
    environment = site(
        [LOG, "tests.hosts.queues.Config", *apps],
        HUEY={"name": name, "url": REDIS_URL, "results": False},
        Q_CLUSTER={"name": name, "redis": REDIS_URL, "workers": 1, "timeout": 30},
    )
    environment |= {"REDIS_URL": REDIS_URL, "QUEUE": name, "QUEUE_KIND": queue}
    if queue == "django_q":
        migrate(environment, queue)
    python(
        environment, "-m", "django", "shell", "-c", "from tests.hosts import queues as q; q.fill()"
    )
    with running(environment, *worker):
        wait_for(lambda: len(rows(environment)) >= 4)
    found = rows(environment)
    assert [row.told for row in found] == failing.RECORDED
    assert (found[0].facts["Task"], len({row.trace_id for row in found})) == ("work", 4)
