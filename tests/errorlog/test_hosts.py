"""The log inside other people's processes: their test runners and their task queues."""

import contextlib
import os
import subprocess
import sys
import time
import uuid

import django
import pytest
import redis

from plinth_errors.errorlog.models import Occurrence
from tests.harness.databases import sql
from tests.harness.servers import host_environment, migrate, python

pytestmark = pytest.mark.live

REDIS_URL = os.environ.get("REDIS_URL", "redis://127.0.0.1:6379/0")
SUITE = "tests.hosts.user_suite"
GROUPS = "SELECT count, culprit FROM plinth_errorlog_errorgroup"


@pytest.fixture
def environment(database_url):
    environment = host_environment(database_url)
    migrate(environment)
    return environment


@pytest.mark.parametrize(
    "command",
    [
        ["django", "test", SUITE],
        ["django", "test", f"{SUITE}.WithoutADatabase"],
        ["pytest", "-c", os.devnull, "--noconftest", "-p", "no:cacheprovider", "--pyargs", SUITE],
    ],
    ids=["django", "django, no database", "pytest"],
)
def test_a_users_suite_needs_no_set_up(command, environment):
    done = python(environment, "-m", *command)
    assert "5 passed" in done.stdout or "\nOK" in done.stderr
    assert sql(environment["DATABASE_URL"], GROUPS) == []


def test_a_celery_worker_records_a_failure_once(environment):
    broker, queue = redis.Redis.from_url(REDIS_URL), f"plinth-{uuid.uuid4()}"
    try:
        broker.ping()
    except redis.ConnectionError:
        pytest.skip("needs Redis: start it, or set REDIS_URL")
    # Celery logs the failure too, so with the handler it arrives by two routes.
    logging = {
        "version": 1,
        "disable_existing_loggers": False,
        "handlers": {"log": {"class": "plinth_errors.errorlog.handlers.ErrorLogHandler"}},
        "loggers": {"celery.app.trace": {"handlers": ["log"]}},
    }
    url = environment["DATABASE_URL"]
    environment = {**host_environment(url, LOGGING=logging), "REDIS_URL": REDIS_URL, "QUEUE": queue}
    celery = ["-m", "celery", "-A", "tests.hosts.celery_app"]
    alone = ["--without-mingle", "--without-gossip", "--concurrency=2"]
    python(environment, *celery, "call", "charge")
    worker = subprocess.Popen([sys.executable, *celery, "worker", *alone], env=environment)
    with worker, contextlib.ExitStack() as cleanup:
        cleanup.callback(broker.delete, queue, f"_kombu.binding.{queue}")
        cleanup.callback(worker.terminate)
        deadline = time.monotonic() + 60
        while not sql(url, GROUPS) and time.monotonic() < deadline:
            time.sleep(0.2)
    assert sql(url, GROUPS) == [(1, "tests.hosts.celery_app.charge")]


def send_invoice():
    raise KeyError


if django.VERSION >= (6, 0):
    from django.tasks import task

    @pytest.mark.django_db
    def test_a_django_task():
        result = task(send_invoice).enqueue()
        context = dict(Occurrence.objects.get().sample["context"])
        assert (context["Task"], context["Task id"]) == (f"{__name__}.send_invoice", result.id)
