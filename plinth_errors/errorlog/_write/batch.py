"""Writes one batch, in one transaction, at most once."""

import contextlib
import logging
import time
import uuid
from collections.abc import Callable, Iterator
from functools import partial

from django.db import IntegrityError, connections, transaction
from django.db.models import QuerySet

from plinth_errors._describe.scrub import storable
from plinth_errors._internals.tracebacks import Traceback
from plinth_errors._settings.errorlog import log_config
from plinth_errors.db._readers import read_violation
from plinth_errors.db._violation import Kind
from plinth_errors.errorlog._alerts import alert, spikes
from plinth_errors.errorlog._alerts.outbox import queue_alert
from plinth_errors.errorlog._clock import hour_of, moment
from plinth_errors.errorlog._collect.buffer import WARNING_SHARE, Batch, Row, Tally
from plinth_errors.errorlog._collect.fingerprint import OVERFLOW, Bug, overflow_for
from plinth_errors.errorlog._collect.snapshot import Detail
from plinth_errors.errorlog._tags import tag_key
from plinth_errors.errorlog._write.counters import add_to_counters
from plinth_errors.errorlog._write.rows import insert_rows, insert_sample
from plinth_errors.errorlog._write.stored_json import StoredJson
from plinth_errors.errorlog._write.tags import Tags, add_tags_to, tags_of_tally
from plinth_errors.errorlog.models import ErrorGroup, GroupTag, HourlyCount, Receipt

SAMPLES_PER_HOUR = 5
NEW_GROUPS_PER_HOUR = 500
MAX_HEADLINE = 300
# Seconds to wait for another process's lock: for a whole batch, and then for each of its errors.
LOCK_TIMEOUT = 2.0
SHORT_LOCK_TIMEOUT = 0.05

# Runs one write and says whether the database took it.
Attempt = Callable[[Callable[[], object]], bool]

logger = logging.getLogger("plinth_errors")


class _AlreadyWritten(Exception):
    pass


class Blocked(Exception):
    """Another process holds a lock that the writer needs."""


def write_batch(batch: Batch, previous: uuid.UUID | None) -> bool:
    """Write it, and return whether an alert may be due. `previous` is known to be written."""
    try:
        with _transaction(batch, previous, LOCK_TIMEOUT):
            return _write(batch.tallies, _plainly)
    except _AlreadyWritten:
        return True
    except Exception as error:
        if _will_pass(error):
            raise
    # One by one, so that neither a locked error nor a refused row holds up the rest.
    may_alert = False
    with _transaction(batch, previous, SHORT_LOCK_TIMEOUT):
        for tally in batch.tallies:
            try:
                with transaction.atomic(using=log_config().database):
                    may_alert |= _write([tally], _in_savepoint)
            except Blocked:
                batch.blocked.append(tally)
    return may_alert


@contextlib.contextmanager
def _transaction(batch: Batch, previous: uuid.UUID | None, lock_timeout: float) -> Iterator[None]:
    """Open the batch's transaction, in which no lock is waited for longer than so many seconds."""
    connection = connections[log_config().database]
    vendor = "" if connection.in_atomic_block else connection.vendor  # a test's is left alone

    def execute(statement: str) -> None:
        if connection.connection is not None:  # one that was lost needs nothing undone
            with connection.cursor() as cursor:
                cursor.execute(statement)

    connection.ensure_connection()
    with contextlib.ExitStack() as stack:
        if vendor == "mysql":  # for the session, which an inline writer shares with the project
            name = "innodb_lock_wait_timeout"
            least = 0 if connection.display_name == "MariaDB" else 1
            execute(f"SET @plinth_wait = @@{name}, {name} = {max(least, int(lock_timeout))}")
            stack.callback(execute, f"SET {name} = @plinth_wait")
        stack.enter_context(transaction.atomic(using=connection.alias))
        if vendor == "postgresql":
            execute(f"SET LOCAL lock_timeout = {lock_timeout * 1000:.0f}")
        # First, also because SQLite must take its write lock before it reads.
        _leave_receipt(batch.id, previous)
        batch.blocked.clear()  # no earlier try has committed
        yield


def _write(tallies: list[Tally], attempt: Attempt) -> bool:
    may_alert = False
    try:
        groups = _lock_groups(tallies, attempt)
        for tally in tallies:
            group = _group_of(tally.bug, groups) or groups[overflow_for(tally.bug).fingerprint]
            may_alert |= _add_tally(group, tally, attempt)
    except Exception as error:
        if _kind_of(error) is Kind.BUSY:
            raise Blocked from error
        raise
    return may_alert


def _add_tally(group: ErrorGroup, tally: Tally, attempt: Attempt) -> bool:
    """Add it to its locked group, and return whether that calls for an alert."""
    before = vars(group).copy()
    _add_counts(group, tally)
    tags = tags_of_tally(tally) + _add_occurrences(group, tally.rows, attempt)
    if not attempt(partial(add_tags_to, group, tags)):
        for tag, count in tags.items():
            attempt(partial(add_tags_to, group, Tags({tag: count})))
    # In this transaction, so that no other project ever sees the flag and takes it for its own.
    if is_flagged := bool(group.alert_pending or group.alert_due):
        attempt(partial(queue_alert, group))
    if not attempt(partial(_save_changes, group, before)):
        group.message = group.endpoint = ""  # the texts that it was not created with
        _save_changes(group, before)
    return is_flagged


def _save_changes(group: ErrorGroup, before: dict[str, object]) -> None:
    group.save(update_fields=[name for name, old in before.items() if getattr(group, name) != old])


def _leave_receipt(batch: uuid.UUID, previous: uuid.UUID | None) -> None:
    """Store the batch's receipt in place of the one before, so each process keeps one row."""
    receipt = {"batch": batch, "written_at": moment(time.time())}
    try:
        if previous is None or not Receipt.objects.filter(batch=previous).update(**receipt):
            Receipt.objects.create(**receipt)
    except IntegrityError as error:
        raise _AlreadyWritten from error


def _lock_groups(tallies: list[Tally], attempt: Attempt) -> dict[str, ErrorGroup]:
    """Lock or create the errors' groups. Past the hourly limit, the overflow group stands in."""
    keys = [key for tally in tallies for key in (tally.bug.fingerprint, *tally.bug.earlier)]
    if connections[log_config().database].vendor == "mysql":
        # It locks the neighbours of a key that it does not find, and those are other errors.
        keys = list(_named(keys).values_list("fingerprint", flat=True))
    groups = _locked(_named(keys))
    for is_warning, share in ((False, 1), (True, WARNING_SHARE)):
        kind = (tally for tally in tallies if tally.bug.is_warning == is_warning)
        missing = [tally for tally in kind if _group_of(tally.bug, groups) is None]
        if not missing:
            continue
        recent = ErrorGroup.objects.filter(
            is_warning=is_warning, first_seen__gte=moment(time.time() - 3600)
        )
        allowed = missing[: max(0, int(NEW_GROUPS_PER_HOUR * share) - recent.count())]
        for tally in sorted(allowed, key=lambda tally: tally.bug.fingerprint):
            attempt(partial(_create_group, tally.bug, tally.first_time))
        groups = _locked(_named([tally.bug.fingerprint for tally in allowed])) | groups
        if left := [tally for tally in missing if tally.bug.fingerprint not in groups]:
            overflow = overflow_for(left[0].bug)
            _create_group(overflow, min(tally.first_time for tally in left))
            groups = _locked(_named([overflow.fingerprint])) | groups
    return groups


def _group_of(bug: Bug, groups: dict[str, ErrorGroup]) -> ErrorGroup | None:
    """Pick among the groups that releases have made for one error: a muted one, else the first."""
    found = (groups[key] for key in (bug.fingerprint, *bug.earlier) if key in groups)
    return min(found, key=lambda g: (g.status != ErrorGroup.Status.MUTED, g.pk), default=None)


def _named(fingerprints: list[str]) -> QuerySet[ErrorGroup]:
    return ErrorGroup.objects.filter(fingerprint__in=fingerprints)


def _locked(groups: QuerySet[ErrorGroup]) -> dict[str, ErrorGroup]:
    # Always in one order, so that two processes seldom deadlock.
    in_order = groups.select_for_update().order_by("fingerprint")
    return {group.fingerprint: group for group in in_order}


def _create_group(bug: Bug, first_time: float) -> None:
    seen, values = moment(first_time), bug._asdict()
    del values["earlier"]
    release = log_config().release or ""
    group = ErrorGroup(
        **values, first_seen=seen, last_seen=seen, first_release=release, alert_pending=True
    )
    ErrorGroup.objects.bulk_create([group], ignore_conflicts=True)  # another process may be first


def _add_counts(group: ErrorGroup, tally: Tally) -> None:
    last_seen = moment(tally.last_time)
    if not group.is_warning and spikes.is_spike(group, tally):
        group.alert_due = alert.Kind.SPIKE
    # A failure from before the fix, written late, is no regression.
    is_after_fix = group.resolved_at is None or last_seen > group.resolved_at
    if group.status == ErrorGroup.Status.RESOLVED and is_after_fix and not _awaits_fix(group):
        group.status, group.regressed, group.alert_pending = ErrorGroup.Status.OPEN, True, True
        group.samples_in_hour = 0
    group.alert_pending = group.alert_pending or _is_news_to_this_service(group, tally)
    if group.muted_until is not None and last_seen >= group.muted_until:
        group.muted_until = None
        if not group.alert_pending:  # the admin may have reopened it already
            group.status, group.alert_due = ErrorGroup.Status.OPEN, alert.Kind.UNMUTED
    group.alert_pending &= not group.is_warning
    for route, view in list(tally.by_endpoint)[-1:]:
        group.endpoint = storable(route or view, 255)
    if last_seen >= group.last_seen:
        group.last_seen, group.last_release = last_seen, log_config().release or ""
    group.first_seen = min(group.first_seen, moment(tally.first_time))
    group.count += tally.count
    group.shed_occurrences += tally.shed_rows
    group.shed_samples += tally.shed_samples
    for hour, count in tally.by_hour.items():  # the group's lock covers these rows too
        if not add_to_counters(HourlyCount, group.pk, "hour", [hour], count):
            HourlyCount.objects.create(group=group, hour=hour, count=count)


def _awaits_fix(group: ErrorGroup) -> bool:
    """Say whether it is resolved in the next release, and this release has shown it before."""
    if not group.waits_for_release:
        return False
    release = log_config().release or ""
    seen = GroupTag.objects.filter(group=group, key=tag_key("release", release))
    return release in (group.first_release, group.last_release) or seen.exists()


def _is_news_to_this_service(group: ErrorGroup, tally: Tally) -> bool:
    """Say whether only other projects that share the log have been told of an open error."""
    if not (service := log_config().service) or group.status != ErrorGroup.Status.OPEN:
        return False
    tags = GroupTag.objects.filter(group=group, name="service")
    seen = dict(tags.values_list("key", "last_seen"))
    if (own := seen.get(tag_key("service", service))) is None:
        return bool(seen)
    return group.resolved_at is not None and own <= group.resolved_at < moment(tally.last_time)


def _add_occurrences(group: ErrorGroup, rows: list[Row], attempt: Attempt) -> Tags:
    """Insert the rows and return their own tags. A refused row is tried again with less."""
    tags = Tags()
    others: list[tuple[Row, StoredJson | None]] = []
    for row in rows:
        if row.snapshot is None:
            others.append((row, None))
            continue
        stored = StoredJson(row.snapshot)
        user = {"user": stored.facts["User id"]} if "User id" in stored.facts else {}
        tags.update((user | stored.tags).items())
        if row.snapshot.detail is not None and _wants_sample(group, hour_of(row.time)):
            if attempt(partial(_add_sample, group, row, stored, row.snapshot.detail)):
                continue
            group.shed_samples += 1
        others.append((row, stored))
    if not attempt(partial(insert_rows, group.pk, others)):
        for row, summary in others:
            forms = [(row, summary), (row, None)] if summary else [(row, None)]
            if not any(attempt(partial(insert_rows, group.pk, [form])) for form in forms):
                group.shed_occurrences += 1
    return tags


def _wants_sample(group: ErrorGroup, hour: int) -> bool:
    if hour > group.sample_hour:
        group.sample_hour, group.samples_in_hour = hour, 0
    return group.status != ErrorGroup.Status.MUTED and group.samples_in_hour < SAMPLES_PER_HOUR


def _add_sample(group: ErrorGroup, row: Row, stored: StoredJson, detail: Detail) -> None:
    summary = stored.summary()
    group.latest_sample_id = insert_sample(group.pk, row, summary, stored.sample(detail))
    group.samples_in_hour += 1
    if not group.fingerprint.startswith(OVERFLOW.fingerprint):
        group.message = summary["message"][:MAX_HEADLINE]


def _plainly(write: Callable[[], object]) -> bool:
    write()
    return True


def _in_savepoint(write: Callable[[], object]) -> bool:
    """Write in a savepoint, so that a refused row cannot block the rest."""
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
    return _kind_of(error) in (Kind.BUSY, Kind.UNAVAILABLE, Kind.TIMEOUT)


def _kind_of(error: Exception) -> Kind | None:
    violation = read_violation(error, Traceback(error))
    return violation.kind if violation else None
