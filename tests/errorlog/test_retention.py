import io
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from plinth_errors.errorlog import capture, flush
from plinth_errors.errorlog._write import retention
from plinth_errors.errorlog.models import ErrorGroup, HourlyCount, Occurrence
from tests.errorlog import bug
from tests.factories import GroupFactory, OccurrenceFactory


def days_ago(days):
    return timezone.now() - timedelta(days=days)


def test_the_command_prunes_by_age_in_chunks_and_shows_progress(db, monkeypatch):
    monkeypatch.setattr(retention, "CHUNK", 2)
    capture(bug("alive"))
    alive = ErrorGroup.objects.get()
    OccurrenceFactory.create_batch(3, group=alive, occurred_at=days_ago(31))
    OccurrenceFactory(group__last_seen=days_ago(31), occurred_at=days_ago(32))
    out = io.StringIO()
    call_command("prune_errorlog", stdout=out)
    assert out.getvalue().splitlines() == [
        "occurrences: 1 deleted so far",
        "groups: 1 deleted so far",
        "occurrences: 3 deleted so far",
        "occurrences: 4 deleted so far",
        "Deleted 4 occurrences, 1 groups.",
    ]
    assert (ErrorGroup.objects.get(), Occurrence.objects.count()) == (alive, 1)


def test_the_writer_holds_the_caps_and_spares_each_bugs_sample(production_writer, configure_log):
    configure_log(MAX_OCCURRENCES=100, MAX_GROUPS=3)
    for days in (1, 2, 3):
        GroupFactory(last_seen=days_ago(days), message=str(days))
    rare = capture(bug("rare"))
    trace_ids = [capture(bug("storm")) for _ in range(1500)]
    assert flush(30)
    kept = set(Occurrence.objects.values_list("trace_id", flat=True))
    assert len(kept) == 100
    assert {rare, *trace_ids[-90:]} <= kept
    groups = sorted(ErrorGroup.objects.values_list("count", "message"))
    assert groups == [(0, "1"), (1, "broken"), (1500, "broken")]
    assert sum(HourlyCount.objects.values_list("count", flat=True)) == 1501


@pytest.mark.django_db
def test_a_group_that_recurs_while_it_is_pruned_stays():
    capture(bug("old"))
    ErrorGroup.objects.update(last_seen=days_ago(31))
    Occurrence.objects.update(occurred_at=days_ago(32))
    progress = retention.prune()
    assert next(progress) == ("occurrences", 1)
    trace_id = capture(bug("old"))
    list(progress)
    assert Occurrence.objects.get().trace_id == trace_id
