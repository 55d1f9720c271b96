"""Memory under a storm: `python -m benchmarks.memory`, on `DATABASE_URL`. Linux only."""

import contextlib
import gc
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from django.core.wsgi import get_wsgi_application

from tests.harness.databases import Breakable, scratch_database, sql
from tests.harness.servers import host_environment, migrate, python
from tests.harness.wsgi import call

RARE_BUGS = 200


def megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(round(int(line.split()[1]) / 1024, 1) for line in lines if line.startswith(field))


def storm_process(errors: int) -> None:
    """Waits for a line on its input before the storm, and again before the flush."""
    from plinth_errors import Internal
    from plinth_errors.errorlog import capture, flush

    application = get_wsgi_application()
    call(application, "/crash/")
    flush()
    before = megabytes("VmRSS")
    input("ready\n")
    for _ in range(errors - RARE_BUGS - 1):
        call(application, "/crash/")
    for number in range(RARE_BUGS):  # last, when the buffer is at its fullest
        error = Internal("a rare bug")
        error.fingerprint = f"rare-{number}"
        capture(error)
    input("sent\n")
    flush(300)
    print(megabytes("VmHWM") - before)


def storm(errors: int) -> dict[str, Any]:
    """One bug's storm with the database down, and then many rare bugs."""
    with scratch_database() as url, contextlib.closing(Breakable(url)) as database:
        migrate(host_environment(url))
        command = [sys.executable, "-m", "benchmarks.memory", "storm_process", str(errors)]
        environment, pipe = host_environment(database.url), subprocess.PIPE
        with subprocess.Popen(
            command, env=environment, stdin=pipe, stdout=pipe, text=True
        ) as child:
            assert child.stdin and child.stdout
            child.stdout.readline()
            with database.outage():
                print(file=child.stdin, flush=True)
                child.stdout.readline()
            extra = float(child.communicate("\n")[0])
        groups = "FROM plinth_errorlog_errorgroup"
        [row] = sql(
            url, f"SELECT SUM(count), SUM(shed_occurrences), COUNT(latest_sample_id) {groups}"
        )
        [(listed,)] = sql(url, "SELECT COUNT(*) FROM plinth_errorlog_occurrence")
    names = ("counted", "shed", "groups with a sample")
    return {
        **dict(zip(names, map(int, row), strict=True)),
        "listed": listed,
        "extra MB": round(extra, 1),
    }


def steady_process(errors: int) -> None:
    from plinth_errors.errorlog import flush

    application, readings = get_wsgi_application(), []
    for _ in range(10):
        for _ in range(errors // 10):
            call(application, "/crash/")
        flush(60)
        gc.collect()
        readings.append(megabytes("VmRSS"))
    print(json.dumps(readings))


def steady(errors: int) -> Any:
    """Resident megabytes after each tenth of the crashes, with the database up."""
    with scratch_database() as url:
        environment = host_environment(url)
        migrate(environment)
        done = python(environment, "-m", "benchmarks.memory", "steady_process", str(errors))
    return json.loads(done.stdout)


if __name__ == "__main__":
    if "DJANGO_SETTINGS_MODULE" in os.environ and sys.argv[1:]:
        globals()[sys.argv[1]](int(sys.argv[2]))
    else:
        print("100,000 crashes, MB after each 10,000:", steady(100_000))
        print("1,000,000 errors, database down:", storm(1_000_000))
