"""Migrates a full log from its first format: `python -m benchmarks.upgrade`, on `DATABASE_URL`."""

import sys
import time
import uuid

import django
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from tests.harness.databases import scratch_database
from tests.harness.servers import host_environment, python

FIRST = "plinth_errorlog", "0001_initial"
GROUPS, OCCURRENCES = 5_000, 200_000
SAMPLE = {"version": 1, "context": [["Route", "/orders/"], ["View", "orders"]], "exceptions": []}


def fill() -> None:
    models, now = MigrationLoader(connection).project_state(FIRST).apps, timezone.now()
    group, occurrence = (models.get_model(FIRST[0], name) for name in ("ErrorGroup", "Occurrence"))
    group.objects.bulk_create(
        group(pk=pk, fingerprint=pk, latest_sample_id=pk, first_seen=now, last_seen=now)
        for pk in range(1, GROUPS + 1)
    )
    rows = (
        occurrence(
            pk=n + 1,
            group_id=n % GROUPS + 1,
            trace_id=uuid.uuid4().hex,
            instance=uuid.uuid4(),
            occurred_at=now,
            **({"sampled": True, "sample": SAMPLE} if n < GROUPS else {}),
        )
        for n in range(OCCURRENCES)
    )
    occurrence.objects.bulk_create(rows, batch_size=5_000)


def process() -> None:
    django.setup()
    call_command("migrate", *FIRST, verbosity=0)
    fill()
    started = time.perf_counter()
    call_command("migrate", FIRST[0], verbosity=0)
    print(f"{GROUPS:,} errors, {OCCURRENCES:,} occurrences: {time.perf_counter() - started:.1f} s")


if __name__ == "__main__":
    if sys.argv[1:]:
        process()
    else:
        with scratch_database() as url:
            print(python(host_environment(url), "-m", "benchmarks.upgrade", "run").stdout, end="")
