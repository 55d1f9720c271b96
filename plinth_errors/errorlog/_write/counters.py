"""Adds to a locked group's counts by hour and by tag.

This is plain SQL, since the ORM takes several times as long to build it as SQLite to run it.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db import connections

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog.models import GroupTag, HourlyCount


def add_to_counters(
    model: type[HourlyCount | GroupTag],
    group_id: int,
    column: str,
    keys: Sequence[Any],
    count: int,
    last_seen: datetime | None = None,
) -> int:
    """Add `count` to each row that has one of `keys` in `column`, and say how many there were."""
    connection = connections[log_config().database]
    table, column, total = map(connection.ops.quote_name, (model._meta.db_table, column, "count"))
    changes, values = f"{total} = {total} + {count:d}", []
    if last_seen is not None:
        changes += ", last_seen = %s"
        values.append(connection.ops.adapt_datetimefield_value(last_seen))
    where = f"group_id = {group_id:d} AND {column} IN ({_marks(keys)})"
    with connection.cursor() as cursor:
        if connection.vendor == "mysql":  # it would lock the neighbours of what it searches for
            cursor.execute(f"SELECT id FROM {table} WHERE {where}", keys)
            if not (keys := [pk for (pk,) in cursor.fetchall()]):
                return 0
            where = f"id IN ({_marks(keys)})"
        cursor.execute(f"UPDATE {table} SET {changes} WHERE {where}", [*values, *keys])
        return int(cursor.rowcount)


def _marks(values: Sequence[Any]) -> str:
    return ", ".join(["%s"] * len(values))
