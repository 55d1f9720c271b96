import time

import pytest
from django.db import connection

from plinth_errors._describe.chain import read_chain
from plinth_errors.errorlog import add_context, capture
from plinth_errors.errorlog._collect import buffer
from plinth_errors.errorlog._collect.buffer import Buffer, Row
from plinth_errors.errorlog._collect.fingerprint import Bug
from plinth_errors.errorlog._collect.snapshot import take_snapshot
from plinth_errors.errorlog._write import batch
from plinth_errors.errorlog._write.batch import write_batch
from plinth_errors.errorlog.models import ErrorGroup, GroupTag, Occurrence

pytestmark = pytest.mark.django_db


def add(pending, name, trace_id="id", message="broken"):
    bug = Bug(name, "KeyError", "", "internal")
    wanted, with_detail = pending.wants(bug, time.time())
    snapshot = (
        take_snapshot(read_chain(KeyError(message)), None, {}, with_detail=with_detail)
        if wanted
        else None
    )
    pending.add(bug, Row(trace_id, "id", "id", time.time(), snapshot))


def drain(pending):
    while taken := pending.next_batch():
        write_batch(taken, None)
        pending.done(taken)
    return {group.fingerprint: group for group in ErrorGroup.objects.all()}


def test_a_storm_sheds_rows_but_no_count_and_no_other_bugs_sample(monkeypatch):
    monkeypatch.setattr(buffer, "MAX_ROWS", 2500)
    pending = Buffer()
    for _ in range(4000):
        add(pending, "storm")
    add(pending, "rare")
    groups = drain(pending)
    assert (groups["storm"].count, groups["storm"].shed_occurrences) == (4000, 1500)
    assert groups["storm"].occurrences.count() == 2500
    assert groups["rare"].occurrences.get().sampled


def test_detail_goes_before_rows(monkeypatch):
    monkeypatch.setattr(buffer, "MAX_SAMPLE_BYTES", 5000)
    pending = Buffer()
    add(pending, "small")
    add(pending, "large", message="x" * 5000)
    groups = drain(pending)
    assert (groups["small"].shed_samples, groups["large"].shed_samples) == (0, 1)
    assert Occurrence.objects.count() == 2


@pytest.mark.parametrize(("module", "cap"), [(buffer, "MAX_BUGS"), (batch, "NEW_GROUPS_PER_HOUR")])
def test_a_storm_of_new_bugs_folds_into_one_group(module, cap, monkeypatch):
    monkeypatch.setattr(module, cap, 60)
    pending = Buffer()
    for number in range(200):
        add(pending, f"bug-{number}", trace_id=str(number))
    groups = drain(pending)
    assert (len(groups), groups["overflow"].count) == (61, 140)
    assert Occurrence.objects.values("trace_id").distinct().count() == 200


def test_a_batch_written_twice_counts_once():
    pending = Buffer()
    add(pending, "bug")
    write_batch(pending.next_batch(), None)
    assert drain(pending)["bug"].count == 1


@pytest.mark.only_on("postgresql", "mysql")
def test_a_refused_row_does_not_block_the_others():
    pending = Buffer()
    for trace_id in ["fine"] * 6 + ["too long" * 20, "fine"]:
        add(pending, "bug", trace_id)
    group = drain(pending)["bug"]
    assert (group.count, group.shed_occurrences, group.occurrences.count()) == (8, 1, 7)


@pytest.mark.only_on("mysql")
@pytest.mark.django_db(transaction=True)
def test_a_refused_tag_costs_no_other():
    convert = f"ALTER TABLE {GroupTag._meta.db_table} CONVERT TO CHARACTER SET "
    connection.cursor().execute(convert + "utf8mb3")
    try:
        add_context(mood="\N{GRINNING FACE}", tenant="acme")
        capture(KeyError())
    finally:
        connection.cursor().execute(convert + "utf8mb4")
    assert list(GroupTag.objects.values_list("name", "value")) == [("tenant", "acme")]
