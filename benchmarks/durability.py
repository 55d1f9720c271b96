"""Does the error log keep every error? `python -m benchmarks.durability`, on `DATABASE_URL`."""

import contextlib
import os
import signal
import statistics
import time
from typing import NamedTuple

from tests.harness.databases import Breakable, scratch_database, sql
from tests.harness.servers import Reply, host_environment, migrate, serve

HOST = "benchmarks.host"
OPTIONS = {"gunicorn": ("--workers", "4", "--preload"), "uvicorn": ("--workers", "4")}


class Outcome(NamedTuple):
    sent: int
    counted: int
    found: int
    note: str = ""


def stored_ids(url: str) -> set[str]:
    return {row[0] for row in sql(url, "SELECT trace_id FROM plinth_errorlog_occurrence")}


def outcome(url: str, replies: list[Reply], note: str = "") -> Outcome:
    ids = [reply.body["trace_id"] for reply in replies if reply.status >= 500]
    [(counted,)] = sql(url, "SELECT SUM(count) FROM plinth_errorlog_errorgroup")
    return Outcome(len(ids), int(counted or 0), len(stored_ids(url).intersection(ids)), note)


def graceful_stop(kind: str, requests: int) -> Outcome:
    """Four workers, and SIGTERM straight after the last answer."""
    with scratch_database() as url:
        environment = host_environment(url)
        migrate(environment)
        with serve(kind, HOST, environment, *OPTIONS[kind]) as server:
            replies = server.send_many("/crash/", requests)
        return outcome(url, replies)


def outage(seconds: float) -> Outcome:
    """About 100 crashes a second, before, while and after the database is out of reach."""
    with scratch_database() as url, contextlib.closing(Breakable(url)) as database:
        migrate(host_environment(url))
        environment = host_environment(database.url)
        with serve("gunicorn", HOST, environment, *OPTIONS["gunicorn"]) as server:

            def steady(duration: float) -> list[Reply]:
                replies, end = [], time.monotonic() + duration
                while time.monotonic() < end:
                    replies.append(server.send("/crash/"))
                    time.sleep(0.008)
                return replies

            before = steady(seconds / 3)
            with database.outage():
                own = server.send_many("/query/", 4)
                during = steady(seconds)
            after = steady(seconds / 3)
        times = [[reply.seconds * 1000 for reply in part] for part in (before, during)]
        medians = " and ".join(f"{statistics.median(part):.1f}" for part in times)
        note = f"median {medians} ms before and during; {sum(r.status == 503 for r in own)} own"
        return outcome(url, [*before, *own, *during, *after], note)


def kill(seconds: float) -> Outcome:
    """SIGKILL in the middle of a storm."""
    with scratch_database() as url:
        environment = host_environment(url)
        migrate(environment)
        with serve("gunicorn", HOST, environment, *OPTIONS["gunicorn"]) as server:
            sent, end = [], time.monotonic() + seconds
            while (now := time.monotonic()) < end:
                sent.append((now, server.send("/crash/")))
            os.killpg(server.process.pid, signal.SIGKILL)
        stored = stored_ids(url)
        lost = [end - at for at, reply in sent if reply.body["trace_id"] not in stored]
        note = f"the oldest lost error was {max(lost, default=0):.2f} s old"
        return outcome(url, [reply for _, reply in sent], note)


if __name__ == "__main__":
    print("gunicorn, SIGTERM:", graceful_stop("gunicorn", 10_000))
    print("uvicorn, SIGTERM: ", graceful_stop("uvicorn", 10_000))
    print("30 s outage:      ", outage(30))
    print("kill -9:          ", kill(5))
