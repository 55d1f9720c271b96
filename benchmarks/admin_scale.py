"""Admin pages with a small log and a huge one: `python -m benchmarks.admin_scale`."""

import hashlib
import json
import statistics
import sys
import time
from typing import Any
from urllib.parse import urlencode

import django
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from tests.harness.databases import scratch_database
from tests.harness.servers import host_environment, migrate, python

LIST = "/admin/plinth_errorlog/errorgroup/"


def trace_id(number: int) -> str:
    return hashlib.md5(str(number).encode()).hexdigest()


def fill(groups: int, occurrences: int) -> int:
    """Half of all occurrences go to one group, whose id is returned."""
    from plinth_errors.errorlog import flush
    from plinth_errors.errorlog._clock import hour_of, moment
    from plinth_errors.errorlog.models import ErrorGroup, HourlyCount, Occurrence

    Client(raise_request_exception=False, headers={"Host": "127.0.0.1"}).get("/crash/")
    flush()
    huge, now = ErrorGroup.objects.get(), time.time()
    ErrorGroup.objects.bulk_create(
        ErrorGroup(
            fingerprint=str(number),
            type="KeyError",
            message=f"message {number}",
            first_seen=moment(now - 86400),
            last_seen=moment(now - number),
        )
        for number in range(groups - 1)
    )
    ids = list(ErrorGroup.objects.values_list("pk", flat=True))
    HourlyCount.objects.bulk_create(
        (
            HourlyCount(group_id=pk, hour=hour_of(now) - back, count=back)
            for pk in ids
            for back in range(1, 24)
        ),
        batch_size=5000,
    )
    for start in range(0, occurrences, 5000):
        Occurrence.objects.bulk_create(
            Occurrence(
                group_id=huge.pk if number % 2 else ids[number // 2 % groups],
                trace_id=trace_id(number),
                request_id=trace_id(number + occurrences),
                instance=trace_id(-number),
                occurred_at=moment(now - occurrences + number),
            )
            for number in range(start, min(start + 5000, occurrences))
        )
    tag_everything(ids, huge.pk, occurrences)
    if connection.vendor == "postgresql":
        connection.cursor().execute("ANALYZE")
    return huge.pk


def tag_everything(groups: list[int], huge: int, occurrences: int) -> None:
    """Five tags for each group, and another user for each ten occurrences."""
    from plinth_errors.errorlog._clock import moment
    from plinth_errors.errorlog._tags import tag_key
    from plinth_errors.errorlog.models import GroupTag

    tags = [
        (huge if n % 2 else groups[n // 2 % len(groups)], "user", str(n))
        for n in range(occurrences // 10)
    ]
    for n, pk in enumerate(groups):
        shared = {"release": f"2.{n % 20}", "environment": "production", "tenant": f"shop-{n % 40}"}
        own = {"route": f"/api/things-{n}/<int:pk>/", "view": f"things-{n}-detail"}
        tags += [(pk, name, value) for name, value in (shared | own).items()]
    now = moment(time.time())
    GroupTag.objects.bulk_create(
        (
            GroupTag(
                group_id=pk,
                key=tag_key(name, value),
                name=name,
                value=value,
                count=1,
                last_seen=now,
            )
            for pk, name, value in tags
        ),
        batch_size=5000,
    )


def process(groups: int, occurrences: int) -> None:
    django.setup()
    from django.contrib.auth.models import User

    huge = fill(groups, occurrences)
    client = Client(headers={"Host": "127.0.0.1"})
    client.force_login(User.objects.create_superuser("admin"))
    pages = {"list": LIST, "group": f"{LIST}{huge}/change/", "search": f"{LIST}?q={trace_id(101)}"}
    searches = ("things-17/", "message 17", "environment:production", "user:42", "nothing-like-it")
    pages |= {query: f"{LIST}?{urlencode({'q': query})}" for query in searches}
    results = {}
    for name, url in pages.items():
        times = []
        for _ in range(31):
            started = time.perf_counter()
            assert client.get(url, follow=True).status_code == 200
            times.append(time.perf_counter() - started)
        with CaptureQueriesContext(connection) as queries:
            client.get(url, follow=True)
        results[name] = {"ms": round(statistics.median(times) * 1000, 1), "queries": len(queries)}
    print(json.dumps(results))


def measure(groups: int, occurrences: int) -> Any:
    with scratch_database() as url:
        environment = host_environment(url)
        migrate(environment)
        done = python(environment, "-m", "benchmarks.admin_scale", str(groups), str(occurrences))
    return json.loads(done.stdout)


if __name__ == "__main__":
    if sys.argv[1:]:
        process(*map(int, sys.argv[1:]))
    else:
        sizes = (500, 1_000), (500, 1_000_000), (5_000, 1_000_000)
        results = [measure(*size) for size in sizes]
        print(f"{'errors, occurrences':23}", *(f"{size!s:>24}" for size in sizes))
        for page in results[0]:
            cells = ("{ms} ms, {queries} queries".format(**result[page]) for result in results)
            print(f"{page:23}", *(f"{cell:>24}" for cell in cells))
