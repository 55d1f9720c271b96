"""Failures that wait to be written, in bounded memory.

Past the bounds, samples go first, then messages, then trace ids. Counts are never lost.
"""

import threading
import time
import uuid
from collections import defaultdict
from dataclasses import dataclass, field, replace

from plinth_errors.errorlog._clock import hour_of
from plinth_errors.errorlog._collect.fingerprint import Bug, overflow_for
from plinth_errors.errorlog._collect.snapshot import Snapshot

MAX_BUGS = 2_000
MAX_ROWS = 50_000
MAX_SAMPLE_BYTES = 10_000_000
# Each error's first rows and first snapshot have room of their own, out of a storm's reach.
RESERVED_ROWS = 5
RESERVED_SAMPLE_BYTES = 7_000_000
SAMPLES_PER_BUG = 5
MAX_ENDPOINTS = 20
# Clients can cause warnings at will, so those get this part of each bound.
WARNING_SHARE = 0.1

# Each occurrence adds one to its error's load, and each second takes one off. Past this load it
# is a storm, and its snapshots are some seconds apart.
STORM_AFTER = 300
STORM_PAUSE = 1
# The load goes no further past it than this, so a storm is over after a quiet minute.
CALM_AFTER = 60

BATCH_ROWS = 1_000
BATCH_BUGS = 50

Endpoint = tuple[str, str]  # the route and the view


@dataclass(slots=True)
class Row:
    trace_id: str
    request_id: str
    instance: str
    time: float
    snapshot: Snapshot | None = None
    size: int = 0


@dataclass(slots=True)
class Tally:
    """What one error has done since it was last written."""

    bug: Bug
    first_time: float
    last_time: float
    by_hour: dict[int, int] = field(default_factory=lambda: defaultdict(int))
    by_endpoint: dict[Endpoint, int] = field(default_factory=lambda: defaultdict(int))
    rows: list[Row] = field(default_factory=list)
    samples: int = 0
    shed_rows: int = 0
    shed_samples: int = 0

    @property
    def count(self) -> int:
        return sum(self.by_hour.values())

    def absorb(self, later: "Tally") -> None:
        self.last_time = max(self.last_time, later.last_time)
        for hour, count in later.by_hour.items():
            self.by_hour[hour] += count
        for endpoint, count in later.by_endpoint.items():
            self.by_endpoint[endpoint] += count
        self.rows += later.rows
        self.samples += later.samples
        self.shed_rows += later.shed_rows
        self.shed_samples += later.shed_samples


@dataclass
class Batch:
    id: uuid.UUID
    tallies: list[Tally]
    is_last: bool
    # Those that the writer left out, since another process has locked their rows.
    blocked: list[Tally] = field(default_factory=list)

    @property
    def rows(self) -> list[Row]:
        return [row for tally in self.tallies for row in tally.rows]


class Buffer:
    def __init__(self) -> None:
        self._lock = threading.RLock()  # a signal handler or a __del__ may log an error too
        self._tallies: dict[Bug, Tally] = {}
        self._batch: Batch | None = None
        self._rows = 0
        self._bytes = 0
        self._moved_at = 0.0  # when it last began to fill, or lost something to the database
        self.written_at = 0.0
        # For each error: when its load will be zero, and when it last got a snapshot.
        self._paces: dict[str, tuple[float, float]] = {}

    def __bool__(self) -> bool:
        return bool(self._tallies or self._batch)

    def seconds_stalled(self) -> float:
        """Say how long it has held errors with none being written."""
        return time.monotonic() - self._moved_at if self else 0

    def held(self) -> list[Tally]:
        """Return each waiting error's count, with its first row."""
        held: dict[Bug, Tally] = {}
        with self._lock:
            for tally in [*(self._batch.tallies if self._batch else ()), *self._tallies.values()]:
                total = held.setdefault(tally.bug, Tally(tally.bug, tally.first_time, 0))
                total.absorb(replace(tally, rows=[] if total.rows else tally.rows[:1]))
        return list(held.values())

    def wants(self, bug: Bug, now: float) -> tuple[bool, bool]:
        """Say whether to take a snapshot, and its detail. In a storm, most are not taken."""
        rested_at, taken_at = self._paces.get(bug.fingerprint, (0, 0))
        load = max(0, rested_at - now)
        is_wanted = load <= STORM_AFTER - 1 or not 0 <= now - taken_at < STORM_PAUSE
        if len(self._paces) >= MAX_BUGS:
            self._paces.clear()
        rested_at = now + min(load + 1, STORM_AFTER + CALM_AFTER)
        self._paces[bug.fingerprint] = rested_at, now if is_wanted else taken_at
        if not is_wanted:
            return False, False
        tally = self._tallies.get(bug)
        return True, tally is None or tally.samples + tally.shed_samples < SAMPLES_PER_BUG

    def add(self, bug: Bug, row: Row, endpoint: Endpoint = ("", "")) -> None:
        share = WARNING_SHARE if bug.is_warning else 1
        with self._lock:
            if not self:
                self._moved_at = time.monotonic()
            tally = self._tallies.get(bug)
            if tally is None:
                bug = bug if len(self._tallies) < MAX_BUGS * share else overflow_for(bug)
                tally = self._tallies.setdefault(bug, Tally(bug, row.time, row.time))
            tally.by_hour[hour_of(row.time)] += 1
            tally.last_time = max(tally.last_time, row.time)
            if endpoint in tally.by_endpoint or len(tally.by_endpoint) < MAX_ENDPOINTS:
                tally.by_endpoint[endpoint] += 1
            if self._rows >= MAX_ROWS * share and len(tally.rows) >= RESERVED_ROWS:
                tally.shed_rows += 1
                return
            if row.snapshot is not None:
                self._fit(row, row.snapshot, tally)
            tally.rows.append(row)
            self._rows += 1

    def next_batch(self) -> Batch | None:
        """Return the same batch, under the same id, until it is `done`."""
        with self._lock:
            if self._batch is None and self._tallies:
                tallies = self._take()
                self._batch = Batch(uuid.uuid4(), tallies, is_last=not self._tallies)
            elif self._batch is not None:
                self._batch.is_last = not self._tallies
            return self._batch

    def done(self, batch: Batch) -> None:
        """Let go of what was written. What was blocked goes to the back of the queue."""
        blocked = {tally.bug for tally in batch.blocked}
        rows = [row for tally in batch.tallies if tally.bug not in blocked for row in tally.rows]
        size = sum(row.size for row in rows)
        with self._lock:
            for tally in batch.blocked:
                if later := self._tallies.pop(tally.bug, None):
                    tally.absorb(later)
                self._tallies[tally.bug] = tally
            self._batch = None
            self._rows -= len(rows)
            self._bytes -= size
            if rows:
                self._moved_at, self.written_at = time.monotonic(), time.time()

    def _fit(self, row: Row, snapshot: Snapshot, tally: Tally) -> None:
        """Leaves the row as much of its snapshot as there is room for."""
        shared = MAX_SAMPLE_BYTES - RESERVED_SAMPLE_BYTES
        limit = shared // 3 if tally.bug.is_warning else shared if tally.rows else MAX_SAMPLE_BYTES
        room = limit - self._bytes
        size = snapshot.size
        if snapshot.detail is not None:
            whole = size + snapshot.detail.size
            if tally.samples < SAMPLES_PER_BUG and whole <= room:
                tally.samples += 1
                size = whole
            else:
                tally.shed_samples += 1
                snapshot.detail = None
        if size > room:
            row.snapshot = None
        else:
            row.size = size
            self._bytes += size

    def _take(self) -> list[Tally]:
        taken, room = [], BATCH_ROWS
        for bug in list(self._tallies)[:BATCH_BUGS]:
            tally = self._tallies.pop(bug)
            taken.append(replace(tally, rows=tally.rows[:room]))
            if rest := tally.rows[room:]:  # to the back of the queue, with their count gone ahead
                samples = sum(bool(row.snapshot and row.snapshot.detail) for row in rest)
                times = tally.first_time, tally.last_time
                self._tallies[bug] = Tally(bug, *times, rows=rest, samples=samples)
            room -= len(tally.rows)
            if room <= 0:
                break
        return taken
