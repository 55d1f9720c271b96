"""Deletes what is too old or too many, in chunks that each commit on their own."""

import logging
import time
from collections.abc import Iterator
from datetime import datetime
from math import ceil
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._alerts.courier import STALE_AFTER
from plinth_errors.errorlog._clock import hour_of, moment
from plinth_errors.errorlog._collect.buffer import WARNING_SHARE
from plinth_errors.errorlog.models import (
    Delivery,
    ErrorGroup,
    GroupTag,
    HourlyCount,
    Occurrence,
    Receipt,
    SentMessage,
)

CHUNK = 2_000
DAY = 24 * 3600
CHART_DAYS = 30
MIN_TAGS = 1_000

# After each chunk: what was deleted, and how many.
Progress = Iterator[tuple[str, int]]

logger = logging.getLogger("plinth_errors")


def prune() -> Progress:
    options, now = log_config(), time.time()
    oldest = moment(now - options.retention_days * DAY)
    groups = ErrorGroup.objects.order_by("-last_seen").values_list("pk", "last_seen")
    expired = set(groups.filter(last_seen__lt=oldest))
    # Warnings have room of their own, so that no client can push an error out.
    shares = {False: 1, True: WARNING_SHARE}
    for is_warning, share in shares.items():
        expired.update(groups.filter(is_warning=is_warning)[ceil(options.max_groups * share) :])
    for pk, last_seen in expired:
        yield from delete_group(pk, unless_seen_after=last_seen)

    yield from _in_chunks("occurrences", Occurrence.objects.filter(occurred_at__lt=oldest))
    yield from _in_chunks("tags", GroupTag.objects.filter(last_seen__lt=oldest))
    for is_warning, share in shares.items():
        yield from _cap_occurrences(ceil(options.max_occurrences * share), is_warning)
        yield from _cap_tags(ceil(options.max_occurrences * share), is_warning)

    kept_since = now - max(options.retention_days, CHART_DAYS + 1) * DAY
    yield from _in_chunks("counts", HourlyCount.objects.filter(hour__lt=hour_of(kept_since)))
    yield from _in_chunks("receipts", Receipt.objects.filter(written_at__lt=moment(kept_since)))
    yield from _in_chunks("alerts", Delivery.objects.filter(due_at__lt=moment(now - STALE_AFTER)))
    yield from _in_chunks("messages", SentMessage.objects.filter(sent_at__lt=moment(now - 3600)))


def delete_group(pk: int, unless_seen_after: datetime | None = None) -> Progress:
    group, rows = ErrorGroup.objects.filter(pk=pk), Occurrence.objects.filter(group=pk)
    tags = GroupTag.objects.filter(group=pk)
    if unless_seen_after is not None:
        group = group.filter(last_seen__lte=unless_seen_after)
        rows = rows.filter(occurred_at__lte=unless_seen_after)
        tags = tags.filter(last_seen__lte=unless_seen_after)
    yield from _in_chunks("occurrences", rows)
    yield from _in_chunks("tags", tags)
    with transaction.atomic(using=log_config().database):
        # The update takes the lock that writers take, so none can add a row meanwhile.
        is_deleted = group.update(alert_pending=False) and group.delete()
    if is_deleted:
        yield "groups", 1


def _cap_occurrences(cap: int, is_warning: bool) -> Progress:
    rows = _over(cap, Occurrence.objects.all(), is_warning)
    if rows is None:
        return
    # One error's storm must not cost the others their only traceback.
    groups = ErrorGroup.objects.filter(is_warning=is_warning, latest_sample_id__isnull=False)
    latest = groups.values("latest_sample_id")
    spared = Occurrence.objects.filter(pk__in=latest).count()
    rows, room = (rows.exclude(pk__in=latest), cap - spared) if spared < cap else (rows, cap)
    for edge in rows.order_by("-pk").values_list("pk", flat=True)[room : room + 1]:
        yield from _in_chunks("occurrences", rows.filter(pk__lte=edge))


def _cap_tags(cap: int, is_warning: bool) -> Progress:
    """Delete the oldest tags past the cap. A user's id can have very many values."""
    cap = max(cap, MIN_TAGS)
    rows = _over(cap, GroupTag.objects.all(), is_warning)
    if rows is not None:
        rows = rows.exclude(name__in=("route", "view", "release", "environment", "service"))
        for edge in rows.order_by("-last_seen").values_list("last_seen", flat=True)[cap : cap + 1]:
            yield from _in_chunks("tags", rows.filter(last_seen__lte=edge))


def _over(cap: int, rows: QuerySet[Any], is_warning: bool) -> QuerySet[Any] | None:
    """Return the rows of errors or of warnings, unless it is cheap to see that they fit."""
    warnings = list(ErrorGroup.objects.filter(is_warning=True).values_list("pk", flat=True))
    ids = rows.values_list("pk", flat=True)
    newest, oldest = ids.order_by("-pk").first(), ids.order_by("pk").first()
    if newest is None or oldest is None or newest - oldest < cap:
        return None
    return rows.filter(group__in=warnings) if is_warning else rows.exclude(group__in=warnings)


def _in_chunks(label: str, rows: QuerySet[Any]) -> Progress:
    # A read first, since MySQL's DELETE waits even for locked rows that it would not delete.
    while rows.exists():
        edge = list(rows.order_by("pk").values_list("pk", flat=True)[CHUNK - 1 : CHUNK])
        deleted, _ = (rows.filter(pk__lte=edge[0]) if edge else rows).delete()
        if deleted:
            yield label, deleted
        if not edge:
            return


class Pruner:
    """Decides when the writer prunes, so that no cron job is needed."""

    def __init__(self) -> None:
        self._running: Progress | None = None
        self._rows = 0
        self._has_new_groups = False
        self._next_time = 0.0

    def note_written(self, rows: int, *, new_groups: bool) -> None:
        self._rows += rows
        self._has_new_groups |= new_groups

    def step(self) -> bool:
        """Delete at most one chunk. True when there is nothing more to do."""
        if self._running is None and self._is_due():
            self._running, self._rows, self._has_new_groups = prune(), 0, False
            self._next_time = time.monotonic() + 3600
        try:
            if self._running is not None and next(self._running, None) is None:
                self._running = None
        except Exception as error:  # the next round will do it
            logger.warning("The error log could not prune (%s)", type(error).__name__)
            self._running = None
            return True
        return self._running is None and not self._is_due()

    def _is_due(self) -> bool:
        has_grown = self._rows > log_config().max_occurrences // 50
        return has_grown or self._has_new_groups or time.monotonic() >= self._next_time
