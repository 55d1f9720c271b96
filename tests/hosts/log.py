"""Reads the log that another process writes."""

import json
import time
from typing import NamedTuple

from tests.harness.databases import sql

ROWS = """
    SELECT g.type, g.culprit, o.trace_id, o.summary, o.sample
    FROM plinth_errorlog_occurrence o JOIN plinth_errorlog_errorgroup g ON g.id = o.group_id
    ORDER BY o.occurred_at, o.id
"""


class Row(NamedTuple):
    type: str
    culprit: str
    trace_id: str
    summary: dict
    sample: dict

    @property
    def told(self):
        return self.summary.get("message", ""), dict(self.summary.get("tags", {}))

    @property
    def facts(self):
        return dict(self.sample["context"])


def rows(environment):
    return [
        Row(*row[:3], *(json.loads(part) if isinstance(part, str) else part for part in row[3:]))
        for row in sql(environment["DATABASE_URL"], ROWS)
    ]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "waited for a minute"
        time.sleep(0.1)
