"""Finds occurrences. Each query here stays on an index, however large the log is."""

import re

from django.db import DatabaseError, router, transaction
from django.db.models import Q
from django.utils.translation import gettext

from plinth_errors._ids import REQUEST_ID, TRACEPARENT
from plinth_errors._patterns import lazy_pattern
from plinth_errors.errorlog.models import ErrorGroup, Occurrence

MAX_QUERY = 500
PAGE_SIZE = 20

_LABEL = lazy_pattern(
    r"(?i)^[\"']?(?:trace[_ -]?id|traceparent|instance|x-request-id)[\"']? ?[:=] ?"
)
_WRAPPING = " \t\r\n\u00a0\u200b\"'`“”‘’<>,;"  # noqa: RUF001


def why_unreadable() -> str | None:
    """Say what to do if the log's tables cannot be read."""
    alias = router.db_for_read(ErrorGroup)
    try:
        with transaction.atomic(using=alias):
            list(ErrorGroup.objects.order_by()[:1])
    except DatabaseError as error:
        command = "python manage.py migrate" + f" --database {alias}" * (alias != "default")
        text = gettext("The error log cannot be read (%(error)s). Did you run “%(command)s”?")
        return text % {"error": type(error).__name__, "command": command}
    return None


def by_id(pasted: str) -> Occurrence | None:
    """Return the newest occurrence with this trace id, request id or instance."""
    text = _LABEL.sub("", pasted[:MAX_QUERY].strip()).strip(_WRAPPING)
    lower = text.lower()
    parent = TRACEPARENT.fullmatch(lower)
    ids = {text, lower, parent["trace_id"] if parent else lower}
    ids = {given for given in ids if REQUEST_ID.fullmatch(given)}
    if not ids:
        return None
    instance = lower.removeprefix("urn:uuid:")[:37] if lower.isascii() else ""
    matches = Q(trace_id__in=ids) | Q(request_id__in=ids) | Q(instance=instance)
    found = Occurrence.objects.filter(matches).only("group", "occurred_at")
    # Aggregated by hand: ORDER BY with LIMIT tempts a planner to walk the time index instead.
    return max(found[:1000], key=lambda row: row.occurred_at, default=None)


def shown(group: ErrorGroup, wanted: str | None) -> tuple[Occurrence | None, Occurrence | None]:
    """Return the occurrence that a page is about, and the one whose sample it shows."""
    rows = group.occurrences.all()
    samples = rows.filter(sampled=True)
    occurrence = _get(group, wanted)
    if occurrence is None:
        latest = samples.order_by("-occurred_at").first()
        return latest, latest
    if occurrence.sampled:
        return occurrence, occurrence
    when = occurrence.occurred_at
    around = (
        samples.filter(occurred_at__lte=when).order_by("-occurred_at").first(),
        samples.filter(occurred_at__gt=when).order_by("occurred_at").first(),
    )
    nearest = min(filter(None, around), key=lambda row: abs(row.occurred_at - when), default=None)
    return occurrence, nearest


def neighbours(occurrence: Occurrence) -> dict[str, int | None]:
    """Return the keys of the error's previous and next occurrence."""
    when, pk = occurrence.occurred_at, occurrence.pk
    rows = Occurrence.objects.filter(group=occurrence.group_id).values_list("pk", flat=True)
    earlier = rows.filter(occurred_at__lte=when).exclude(occurred_at=when, pk__gte=pk)
    later = rows.filter(occurred_at__gte=when).exclude(occurred_at=when, pk__lte=pk)
    order = "occurred_at", "pk"
    return {"previous": earlier.order_by(*order).last(), "next": later.order_by(*order).first()}


def same_trace(occurrence: Occurrence) -> list[Occurrence]:
    """Return the other failures with its trace id. A client may send one id twice."""
    rows = Occurrence.objects.filter(trace_id=occurrence.trace_id).exclude(pk=occurrence.pk)
    return list(rows.select_related("group").defer("sample", "summary")[:10])


def page_of(group: ErrorGroup, before: str | None) -> tuple[list[Occurrence], bool]:
    """Return one page, newest first, and whether older ones follow."""
    rows = group.occurrences.defer("sample").order_by("-occurred_at", "-pk")
    if edge := _get(group, before):
        rows = rows.filter(occurred_at__lte=edge.occurred_at)
        rows = rows.exclude(occurred_at=edge.occurred_at, pk__gte=edge.pk)
    found = list(rows[: PAGE_SIZE + 1])
    return found[:PAGE_SIZE], len(found) > PAGE_SIZE


def _get(group: ErrorGroup, pk: str | None) -> Occurrence | None:
    if pk is None or not re.fullmatch(r"[0-9]{1,18}", pk):
        return None
    return group.occurrences.filter(pk=int(pk)).first()
