"""Writes one batch, in one transaction, at most once."""

import logging
import time
import uuid
from collections.abc import Callable
from functools import partial

from django.db import IntegrityError, transaction
from django.db.models import F

from plinth_errors.db._readers import read_violation
from plinth_errors.db._violation import Kind
from plinth_errors.errorlog._clock import hour_of, moment
from plinth_errors.errorlog._collect.buffer import Batch, Row, Tally
from plinth_errors.errorlog._collect.fingerprint import OVERFLOW, Bug
from plinth_errors.errorlog._settings import log_config
from plinth_errors.errorlog._write.rows import insert_sampled, insert_slim
from plinth_errors.errorlog._write.stored_json import build_sample
from plinth_errors.errorlog.models import ErrorGroup, HourlyCount, Receipt

SAMPLES_PER_HOUR = 5
NEW_GROUPS_PER_HOUR = 500
MAX_HEADLINE = 300

# Runs one write and says whether the database took it.
Attempt = Callable[[Callable[[], object]], bool]

logger = logging.getLogger("plinth_errors")


class _AlreadyWritten(Exception):
    pass


def write_batch(batch: Batch, previous: uuid.UUID | None) -> bool:
    """Returns whether an alert may be due. `previous` is a batch known to be written."""
    try:
        return _write(batch, previous, _plainly)
    except _AlreadyWritten:
        return True
    except Exception as error:
        if _will_pass(error):
            raise
    return _write(batch, previous, _in_savepoint)


def _write(batch: Batch, previous: uuid.UUID | None, attempt: Attempt) -> bool:
    with transaction.atomic(using=log_config().database):
        # First, also because SQLite must take its write lock before it reads.
        _leave_receipt(batch.id, previous)
        groups = _lock_groups(batch.tallies, attempt)
        for tally in batch.tallies:
            group = groups.get(tally.bug.fingerprint) or groups[OVERFLOW.fingerprint]
            _add_counts(group, tally)
            _add_occurrences(group, tally.rows, attempt)
            if not attempt(group.save):
                group.message = ""  # the one text that the group was not created with
                group.save()
    return any(group.alert_pending for group in groups.values())


def _leave_receipt(batch: uuid.UUID, previous: uuid.UUID | None) -> None:
    """It replaces the one before, so each process keeps one row."""
    receipt = {"batch": batch, "written_at": moment(time.time())}
    try:
        if previous is None or not Receipt.objects.filter(batch=previous).update(**receipt):
            Receipt.objects.create(**receipt)
    except IntegrityError as error:
        raise _AlreadyWritten from error


def _lock_groups(tallies: list[Tally], attempt: Attempt) -> dict[str, ErrorGroup]:
    """Bugs that get no group of their own are left out, and the overflow group is there."""
    groups = _locked([tally.bug.fingerprint for tally in tallies])
    missing = [tally for tally in tallies if tally.bug.fingerprint not in groups]
    if not missing:
        return groups
    recent = ErrorGroup.objects.filter(first_seen__gte=moment(time.time() - 3600)).count()
    allowed = missing[: max(0, NEW_GROUPS_PER_HOUR - recent)]
    for tally in sorted(allowed, key=lambda tally: tally.bug.fingerprint):
        attempt(partial(_create_group, tally.bug, tally.first_time))
    groups |= _locked([tally.bug.fingerprint for tally in allowed])
    if left := [tally.first_time for tally in missing if tally.bug.fingerprint not in groups]:
        _create_group(OVERFLOW, min(left))
        groups = _locked([OVERFLOW.fingerprint]) | groups
    return groups


def _locked(fingerprints: list[str]) -> dict[str, ErrorGroup]:
    # Always in one order, so that two processes seldom deadlock.
    rows = ErrorGroup.objects.select_for_update().filter(fingerprint__in=fingerprints)
    return {group.fingerprint: group for group in rows.order_by("fingerprint")}


def _create_group(bug: Bug, first_time: float) -> None:
    seen, release = moment(first_time), log_config().release or ""
    group = ErrorGroup(
        **bug._asdict(), first_seen=seen, last_seen=seen, first_release=release, alert_pending=True
    )
    ErrorGroup.objects.bulk_create([group], ignore_conflicts=True)  # another process may be first


def _add_counts(group: ErrorGroup, tally: Tally) -> None:
    last_seen = moment(tally.last_time)
    # A failure from before the fix, written late, is no regression.
    is_after_fix = group.resolved_at is None or last_seen > group.resolved_at
    if group.status == ErrorGroup.Status.RESOLVED and is_after_fix:
        group.status, group.regressed, group.alert_pending = ErrorGroup.Status.OPEN, True, True
        group.samples_in_hour = 0
    if last_seen >= group.last_seen:
        group.last_seen, group.last_release = last_seen, log_config().release or ""
    group.first_seen = min(group.first_seen, moment(tally.first_time))
    group.count += tally.by_hour.total()
    group.shed_occurrences += tally.shed_rows
    group.shed_samples += tally.shed_samples
    for hour, count in tally.by_hour.items():  # the group's lock covers these rows too
        if not HourlyCount.objects.filter(group=group, hour=hour).update(count=F("count") + count):
            HourlyCount.objects.create(group=group, hour=hour, count=count)


def _add_occurrences(group: ErrorGroup, rows: list[Row], attempt: Attempt) -> None:
    slim = []
    for row in rows:
        if row.snapshot is not None and _wants_sample(group, hour_of(row.time)):
            if attempt(partial(_add_sample, group, row)):
                continue
            group.shed_samples += 1
        slim.append(row)
    if not attempt(partial(insert_slim, group.pk, slim)):
        group.shed_occurrences += sum(
            not attempt(partial(insert_slim, group.pk, [r])) for r in slim
        )


def _wants_sample(group: ErrorGroup, hour: int) -> bool:
    if hour > group.sample_hour:
        group.sample_hour, group.samples_in_hour = hour, 0
    return group.status != ErrorGroup.Status.MUTED and group.samples_in_hour < SAMPLES_PER_HOUR


def _add_sample(group: ErrorGroup, row: Row) -> None:
    assert row.snapshot is not None
    sample = build_sample(row.snapshot)
    group.latest_sample_id = insert_sampled(group.pk, row, sample)
    group.samples_in_hour += 1
    if group.fingerprint != OVERFLOW.fingerprint:
        group.message = sample["exceptions"][0]["message"][:MAX_HEADLINE]


def _plainly(write: Callable[[], object]) -> bool:
    write()
    return True


def _in_savepoint(write: Callable[[], object]) -> bool:
    """The slow way, taken after a failure, so that a refused row cannot block the rest."""
    try:
        with transaction.atomic(using=log_config().database):
            write()
    except Exception as error:
        if _will_pass(error):
            raise
        logger.warning("The error log could not store a row (%s)", type(error).__name__)
        return False
    return True


def _will_pass(error: Exception) -> bool:
    violation = read_violation(error)
    return violation is not None and violation.kind in (Kind.BUSY, Kind.UNAVAILABLE, Kind.TIMEOUT)
