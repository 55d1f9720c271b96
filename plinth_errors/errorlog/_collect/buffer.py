"""Failures that wait to be written, in bounded memory.

Past the bounds, detail goes first, then single occurrences. Counts are never lost.
"""

import threading
import uuid
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from plinth_errors.errorlog._clock import hour_of
from plinth_errors.errorlog._collect.fingerprint import OVERFLOW, Bug
from plinth_errors.errorlog._collect.snapshot import Snapshot

MAX_BUGS = 2_000
MAX_ROWS = 50_000
MAX_SAMPLE_BYTES = 10_000_000
# Each bug's first rows and first sample have room of their own, out of a storm's reach.
RESERVED_ROWS = 5
RESERVED_SAMPLE_BYTES = 7_000_000
SAMPLES_PER_BUG = 5

BATCH_ROWS = 1_000
BATCH_BUGS = 50


class Row(NamedTuple):
    trace_id: str
    request_id: str
    instance: str
    time: float
    snapshot: Snapshot | None = None


@dataclass(slots=True)
class Tally:
    """What one bug has done since it was last written."""

    bug: Bug
    first_time: float
    last_time: float
    by_hour: Counter[int] = field(default_factory=Counter)
    rows: list[Row] = field(default_factory=list)
    samples: int = 0
    shed_rows: int = 0
    shed_samples: int = 0


class Batch(NamedTuple):
    id: uuid.UUID
    tallies: list[Tally]
    is_last: bool

    @property
    def rows(self) -> list[Row]:
        return [row for tally in self.tallies for row in tally.rows]


class Buffer:
    def __init__(self) -> None:
        self._lock = threading.RLock()  # a signal handler or a __del__ may log an error too
        self._tallies: dict[str, Tally] = {}
        self._batch: Batch | None = None
        self._rows = 0
        self._sample_bytes = 0

    def __bool__(self) -> bool:
        return bool(self._tallies or self._batch)

    def wants_sample(self, bug: Bug) -> bool:
        """Asked first, so that a storm does not pay for snapshots that nobody keeps."""
        tally = self._tallies.get(bug.fingerprint)
        return tally is None or tally.samples + tally.shed_samples < SAMPLES_PER_BUG

    def add(self, bug: Bug, row: Row) -> None:
        size = row.snapshot.size if row.snapshot else 0
        with self._lock:
            if bug.fingerprint not in self._tallies and len(self._tallies) >= MAX_BUGS:
                bug = OVERFLOW
            tally = self._tallies.get(bug.fingerprint)
            if tally is None:
                tally = self._tallies[bug.fingerprint] = Tally(bug, row.time, row.time)
            tally.by_hour[hour_of(row.time)] += 1
            tally.last_time = max(tally.last_time, row.time)
            has_room = self._rows < MAX_ROWS or len(tally.rows) < RESERVED_ROWS
            if size and has_room and self._has_room_for_sample(tally, size):
                tally.samples += 1
                self._sample_bytes += size
            elif size:
                tally.shed_samples += 1
                row = row._replace(snapshot=None)
            if has_room:
                tally.rows.append(row)
                self._rows += 1
            else:
                tally.shed_rows += 1

    def next_batch(self) -> Batch | None:
        """The same batch, under the same id, until it is `done`."""
        with self._lock:
            if self._batch is None and self._tallies:
                tallies = self._take()
                self._batch = Batch(uuid.uuid4(), tallies, is_last=not self._tallies)
            elif self._batch is not None:
                self._batch = self._batch._replace(is_last=not self._tallies)
            return self._batch

    def done(self, batch: Batch) -> None:
        rows = batch.rows
        size = sum(row.snapshot.size for row in rows if row.snapshot)
        with self._lock:
            self._batch = None
            self._rows -= len(rows)
            self._sample_bytes -= size

    def _has_room_for_sample(self, tally: Tally, size: int) -> bool:
        limit = MAX_SAMPLE_BYTES - (RESERVED_SAMPLE_BYTES if tally.samples else 0)
        return tally.samples < SAMPLES_PER_BUG and self._sample_bytes + size <= limit

    def _take(self) -> list[Tally]:
        taken, room = [], BATCH_ROWS
        for key in list(self._tallies)[:BATCH_BUGS]:
            tally = self._tallies.pop(key)
            taken.append(replace(tally, rows=tally.rows[:room]))
            if rest := tally.rows[room:]:  # to the back of the queue, with their count gone ahead
                samples = sum(row.snapshot is not None for row in rest)
                times = tally.first_time, tally.last_time
                self._tallies[key] = Tally(tally.bug, *times, rows=rest, samples=samples)
            room -= len(tally.rows)
            if room <= 0:
                break
        return taken
