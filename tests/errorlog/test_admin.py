import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from plinth_errors.errorlog import capture
from plinth_errors.errorlog.models import ErrorGroup, Occurrence
from tests.entries import fire
from tests.errorlog import bug, recorded
from tests.factories import GroupFactory, OccurrenceFactory, StaffFactory

pytestmark = pytest.mark.django_db

LIST = "/admin/plinth_errorlog/errorgroup/"
TRACE_ID = "4bf92f3577b34da6a3ce929d0e0e4736"
TRACEPARENT = f"00-{TRACE_ID}-00f067aa0ba902b7-01"


@pytest.fixture
def staff(client):
    client.force_login(StaffFactory(may=["view", "change", "delete"]))
    return client


@pytest.fixture
def occurrence():
    return recorded(KeyError("sku"), headers={"traceparent": TRACEPARENT, "X-Request-Id": "Req-1"})


@pytest.mark.parametrize(
    "pasted",
    [
        TRACE_ID,
        f"  {TRACE_ID}\n",
        f'"{TRACE_ID}",',
        f'"trace_id": "{TRACE_ID}"',
        TRACE_ID.upper(),
        TRACEPARENT,
        f"traceparent: {TRACEPARENT}",
        "Req-1",
        "{instance}",
        "urn:uuid:{instance}",
    ],
)
@pytest.mark.parametrize("site", ["admin", "ops"])
def test_a_pasted_id_leads_to_its_occurrence(pasted, site, staff, occurrence):
    recorded(KeyError("a later one"))
    listing = LIST.replace("admin", site)
    page = staff.get(listing, {"q": pasted.format(instance=occurrence.instance)}, follow=True)
    assert page.redirect_chain == [
        (f"{listing}{occurrence.group_id}/change/?at={occurrence.pk}", 302)
    ]
    assert page.context["occurrence"] == occurrence
    assert ("/admin/" in page.text.replace("/static/admin/", "")) is (site == "admin")


@pytest.mark.parametrize(
    ("query", "shown"),
    [
        ({}, "KeyError"),
        ({"q": "sku"}, "KeyError"),
        ({"q": "f" * 32}, "Nothing matches"),
        ({"q": 'é "' + "x " * 9000}, "Nothing matches"),
        ({"q": "a\0"}, "Null characters are not allowed"),
        ({"status__exact": "muted"}, "No errors match"),
        ({"hours": "1", "code": "internal", "o": "3.-1"}, "KeyError"),
        ({"hours": "\0", "code": "\0"}, "KeyError"),
    ],
)
def test_the_list(query, shown, staff, occurrence):
    assert shown in staff.get(LIST, query).text


def test_the_empty_list_says_what_will_appear(staff):
    assert "Paste that into the search box" in staff.get(LIST).text


def test_open_groups_come_first(staff):
    old = GroupFactory()
    resolved, new = GroupFactory(status="resolved"), GroupFactory()
    assert list(staff.get(LIST).context["cl"].result_list) == [new, old, resolved]


def test_an_occurrence_without_a_sample_shows_the_nearest(staff, occurrence):
    far = recorded(KeyError("far"))
    Occurrence.objects.filter(pk=far.pk).update(occurred_at=far.occurred_at + timedelta(hours=1))
    slim = OccurrenceFactory(group=occurrence.group)
    page = staff.get(LIST, {"q": slim.trace_id}, follow=True)
    assert (page.context["occurrence"], page.context["sampled"]) == (slim, occurrence)
    assert "no sample of its own" in page.text


@pytest.mark.parametrize("at", ["999999", "x", "9" * 40, "\0"])
def test_an_occurrence_that_is_gone(at, staff, occurrence):
    page = staff.get(f"{LIST}{occurrence.group_id}/change/", {"at": at, "before": at})
    assert "no longer stored" in page.text


def test_a_group_with_nothing_left_and_what_was_shed(staff):
    group = GroupFactory(shed_occurrences=7)
    assert "7 occurrences and 0 samples were shed" in staff.get(f"{LIST}{group.pk}/change/").text
    assert staff.get(f"{LIST}{group.pk}/export/").json()["sample"] is None


def test_paging_shows_every_occurrence_once(staff):
    group = GroupFactory()
    rows = OccurrenceFactory.create_batch(45, group=group, occurred_at=group.last_seen)
    seen, query = [], {}
    while query is not None:
        context = staff.get(f"{LIST}{group.pk}/change/", query).context
        seen += context["rows"]
        query = context["older"] and {"before": context["older"]}
    assert seen == rows[::-1]


def test_the_link_to_the_trace(staff, occurrence, configure_log):
    configure_log(TRACE_URL="https://traces.example/t/{trace_id}")
    page = staff.get(f"{LIST}{occurrence.group_id}/change/")
    assert f'href="https://traces.example/t/{TRACE_ID}"' in page.text


@pytest.mark.parametrize(
    ("action", "status"), [("resolve", "resolved"), ("mute", "muted"), ("reopen", "open")]
)
def test_actions_on_many(action, status, staff):
    *chosen, other = GroupFactory.create_batch(3, status="muted", regressed=True)
    staff.post(LIST, {"action": action, "_selected_action": [group.pk for group in chosen]})
    assert ErrorGroup.objects.filter(status=status, regressed=False).count() == 2
    assert ErrorGroup.objects.get(regressed=True) == other


def test_markup_stays_text(staff):
    def action(request):
        error = ValueError("<script>a</script> ``` </textarea><script>")
        error.add_note("<script>b</script>")
        raise error

    group = recorded(action, suffix="a/b/", headers={"User-Agent": "<script>`c`</script>"}).group
    ErrorGroup.objects.update(type="<script>d", culprit="<script>e", last_release="<script>f")
    url = f"{LIST}{group.pk}"
    staff.post(f"{url}/status/", {"status": "muted"})
    for path in (LIST, f"{url}/change/", f"{url}/delete/", f"{url}/history/", "/admin/"):
        text = staff.get(path).text
        assert "&lt;script&gt;" in text
        assert "<script>" not in text and "<token>" not in text
    markdown = staff.get(f"{url}/change/").context["markdown"]
    assert "<" not in re.sub(r"(?s)(?<!`)(`+)(?!`).*?(?<!`)\1(?!`)", "", markdown)
    export = staff.get(f"{url}/export/")
    assert export["Content-Disposition"].startswith("attachment")
    assert export.json()["sample"]["exceptions"][0]["notes"] == ["<script>b</script>"]


def every_request(group):
    url, selected = f"{LIST}{group.pk}", {"_selected_action": group.pk, "post": "yes"}
    reads = [
        LIST,
        f"{LIST}?q={TRACE_ID}",
        *(f"{url}/{p}/" for p in ("change", "export", "history")),
    ]
    writes = [
        (f"{url}/status/", {"status": "muted"}),
        (f"{url}/delete/", {"post": "yes"}),
        (f"{url}/change/", {"message": "edited"}),
        (f"{LIST}add/", {"type": "added"}),
        *((LIST, {"action": action, **selected}) for action in ("mute", "delete_selected")),
    ]
    return reads, writes


@pytest.mark.parametrize("may", [[], ["change", "delete"]])
def test_without_the_view_permission_there_is_nothing(may, client, occurrence):
    client.force_login(StaffFactory(may=may))
    reads, writes = every_request(occurrence.group)
    responses = [client.get(url) for url in reads + [url for url, _ in writes]]
    responses += [client.post(url, data) for url, data in writes]
    assert {response.status_code for response in responses} <= {403, 405}
    assert b"KeyError" not in b"".join(response.content for response in responses)
    assert ErrorGroup.objects.get().status == "open"


def test_a_viewer_changes_nothing(client, occurrence):
    client.force_login(StaffFactory(may=["view"]))
    before = list(ErrorGroup.objects.values())
    reads, writes = every_request(occurrence.group)
    assert {client.get(url, follow=True).status_code for url in reads} == {200}
    for url, data in writes:
        client.post(url, data)
    assert list(ErrorGroup.objects.values()) == before
    assert "Resolve<" not in client.get(reads[2]).text


def test_nothing_changes_by_get_and_nobody_edits_a_record(admin_client, occurrence):
    before = list(ErrorGroup.objects.values())
    _, writes = every_request(occurrence.group)
    for url, data in writes:
        admin_client.get(url, data)
    assert [admin_client.post(*write).status_code for write in writes[2:4]] == [405, 403]
    assert list(ErrorGroup.objects.values()) == before


def test_queries_do_not_grow_with_the_log(staff, occurrence):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            staff.get(LIST), staff.get(LIST, {"q": TRACE_ID}, follow=True)
        return len(captured)

    few = queries()
    for number in range(30):
        capture(bug(str(number))), fire(KeyError())
    assert queries() == few


@pytest.mark.parametrize("in_bulk", [False, True])
def test_deleting_neither_lists_nor_loads_occurrences(in_bulk, staff, occurrence, monkeypatch):
    OccurrenceFactory.create_batch(3, group=occurrence.group)
    monkeypatch.setattr(Occurrence, "from_db", None)
    url, data = f"{LIST}{occurrence.group_id}/delete/", {}
    if in_bulk:
        url, data = LIST, {"action": "delete_selected", "_selected_action": occurrence.group_id}
    assert TRACE_ID not in staff.post(url, data).text
    staff.post(url, {**data, "post": "yes"})
    assert (ErrorGroup.objects.count(), Occurrence.objects.count()) == (0, 0)
