"""Inserts occurrences."""

from functools import cache, partial
from itertools import chain
from typing import Any

from django.db import connections

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._clock import moment
from plinth_errors.errorlog._collect.buffer import Row
from plinth_errors.errorlog._write.stored_json import StoredJson
from plinth_errors.errorlog.models import Occurrence

_COLUMNS = ("group_id", "sampled", "trace_id", "request_id", "instance", "occurred_at", "summary")


def insert_sample(group_id: int, row: Row, summary: dict[str, Any], sample: dict[str, Any]) -> int:
    """Insert an occurrence that has a sample, and return its key."""
    return Occurrence.objects.create(
        group_id=group_id,
        trace_id=row.trace_id,
        request_id=row.request_id,
        instance=row.instance,
        occurred_at=moment(row.time),
        sampled=True,
        sample=sample,
        summary=summary,
    ).pk


def insert_rows(group_id: int, rows: list[tuple[Row, StoredJson | None]]) -> None:
    """Insert occurrences with no sample, in plain SQL: `bulk_create` is slow for a storm."""
    if not rows:
        return
    connection = connections[log_config().database]
    as_json = partial(Occurrence._meta.get_field("summary").get_db_prep_save, connection=connection)
    as_time = cache(lambda time: connection.ops.adapt_datetimefield_value(moment(time)))
    values: list[tuple[Any, ...]] = []
    for row, stored in rows:
        if stored is None:  # to a hundredth of a second, so that a storm has few times to convert
            time, summary = int(row.time * 100) / 100, None
        else:
            time, summary = row.time, as_json(stored.summary())
        values.append((row.trace_id, row.request_id, row.instance, as_time(time), summary))
    quote = connection.ops.quote_name
    insert = f"INSERT INTO {quote(Occurrence._meta.db_table)} ({', '.join(map(quote, _COLUMNS))})"
    marks = f"({group_id:d}, '0', %s, %s, %s, %s, %s)"  # every database reads '0' as false
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":  # it has no round trips, and limits the parameters
            cursor.executemany(f"{insert} VALUES {marks}", values)
        else:
            cursor.execute(f"{insert} VALUES {', '.join([marks] * len(rows))}", [*chain(*values)])
