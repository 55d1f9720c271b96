"""Inserts occurrences."""

from typing import Any

from django.db import connections

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._clock import moment
from plinth_errors.errorlog._collect.buffer import Row
from plinth_errors.errorlog.models import Occurrence

_COLUMNS = ("group_id", "sampled", "trace_id", "request_id", "instance", "occurred_at")
# An old SQLite takes 999 parameters in a statement, and the last four columns are such.
_ROWS_PER_STATEMENT = 999 // 4


def occurrence_of(
    group_id: int, row: Row, summary: dict[str, Any], sample: dict[str, Any] | None = None
) -> Occurrence:
    occurrence = Occurrence(
        group_id=group_id,
        trace_id=row.trace_id,
        request_id=row.request_id,
        instance=row.instance,
        occurred_at=moment(row.time),
        summary=summary,
    )
    if sample is not None:
        occurrence.sampled, occurrence.sample = True, sample
    return occurrence


def insert_bare(group_id: int, rows: list[Row]) -> None:
    """Insert ids alone, in plain SQL. In a storm, `bulk_create` took half of the writer's time."""
    connection = connections[log_config().database]
    quote, adapt = connection.ops.quote_name, connection.ops.adapt_datetimefield_value
    into = f"{quote(Occurrence._meta.db_table)} ({', '.join(map(quote, _COLUMNS))})"
    marks = f"({group_id:d}, '0', %s, %s, %s, %s)"  # every database reads '0' as false
    with connection.cursor() as cursor:
        for start in range(0, len(rows), _ROWS_PER_STATEMENT):
            chunk = rows[start : start + _ROWS_PER_STATEMENT]
            values: list[Any] = []
            for row in chunk:
                values += row.trace_id, row.request_id, row.instance, adapt(moment(row.time))
            cursor.execute(f"INSERT INTO {into} VALUES {', '.join([marks] * len(chunk))}", values)
