import re
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

import plinth_errors as pe
from plinth_errors.errorlog import add_context, capture
from plinth_errors.errorlog._review.search import MAX_IDS
from plinth_errors.errorlog.models import ErrorGroup, GroupTag, Occurrence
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
    assert "kept only its trace id" in page.text
    assert "sku" not in page.context["markdown"]


@pytest.mark.parametrize("at", ["999999", "x", "9" * 40, "\0"])
def test_an_occurrence_that_is_gone(at, staff, occurrence):
    page = staff.get(f"{LIST}{occurrence.group_id}/change/", {"at": at, "before": at})
    assert "no longer stored" in page.text


def test_a_group_with_nothing_left_and_what_was_shed(staff):
    group = GroupFactory(shed_occurrences=7)
    assert (
        "Trace ids dropped: 7. Tracebacks dropped: 0."
        in staff.get(f"{LIST}{group.pk}/change/").text
    )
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
        add_context(tenant='"><script>')
        raise error

    group = recorded(action, suffix="a/b/", headers={"User-Agent": "<script>`c`</script>"}).group
    ErrorGroup.objects.update(type="<script>d", culprit="<script>e", last_release="<script>f")
    url = f"{LIST}{group.pk}"
    staff.post(f"{url}/status/", {"status": "muted"})
    staff.post(f"{url}/note/", {"note": "<script>g"})
    ErrorGroup.objects.update(endpoint="<script>h", ticket_url="javascript:alert(1)")
    for path in (LIST, f"{url}/change/", f"{url}/delete/", f"{url}/history/", "/admin/"):
        text = staff.get(path).text
        assert "&lt;script&gt;" in text
        assert "<script>" not in text and "<token>" not in text and 'href="javascript' not in text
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
        (f"{url}/status/", {"mute_for": "day"}),
        (f"{url}/note/", {"note": "edited"}),
        *((LIST, {"action": a, **selected}) for a in ("mute", "mute_for_a_day", "delete_selected")),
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


def test_a_later_occurrence_shows_nothing_of_another_customers(staff):
    def fails_for(number):
        def action(request):
            order_id = number
            raise ValueError(f"order {order_id}") from KeyError(number)

        return action

    *_, last = (recorded(fails_for(number)) for number in range(9001, 9013))
    page = staff.get(LIST, {"q": last.trace_id}, follow=True)
    story = page.text.split('class="pe-columns"')[1].split('id="occurrences"')[0]
    for text in (story, page.context["markdown"]):
        assert set(re.findall(r"\b90\d\d\b", text)) == {"9012"}
        assert "order_id = 9012" in text and "raise ValueError" in text


def test_the_markdown_reads_like_the_page(staff):
    def action(request):
        order_id = request.data["id"]
        try:
            connection.cursor().execute("SELECT 1 FROM nowhere")
        except Exception as error:
            raise pe.Downstream(details={"shipment": order_id}) from error

    group = recorded(transaction.atomic(action), body={"id": 7}).group
    markdown = staff.get(f"{LIST}{group.pk}/change/").context["markdown"]
    parts = ["errors.Downstream: a service", "`POST /drf/`", "Raised in", "^^^", "order_id = 7"]
    parts += ["SELECT ? FROM nowhere", "Request body: `{id: 7}`", "#### Caused by", "Trace id"]
    assert re.search("(?s)" + ".*".join(map(re.escape, parts)), markdown)


@pytest.fixture
def two_errors(configure_log):
    def as_user(key, tenant, error):
        def action(request):
            request.user = User(pk=key)
            add_context(tenant=tenant)
            raise error

        return action

    configure_log(RELEASE="2.4.1", ENVIRONMENT="staging", SERVICE="billing")
    fire(as_user(42, "Acme Corp", KeyError("sku")), "plain")
    configure_log(RELEASE="2.4.2", ENVIRONMENT="production", SERVICE="shop")
    for key in (42, 43, 43):
        fire(as_user(key, "acme", OSError("code:7")), suffix="t/n/")
    return ErrorGroup.objects.get(type="OSError")


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("<name>", "OSError"),
        ("/PLAI", "KeyError"),
        ("entries.drf", "OSError"),
        ("environment:staging", "KeyError"),
        ("release:2.4.2", "OSError"),
        ("release:2.4", ""),
        ("service:billing sku", "KeyError"),
        ("service:shop sku", ""),
        ("user:42", "KeyError OSError"),
        ("user:42 user:43", "OSError"),
        ("Tenant:ACME", "OSError"),
        ('tenant:"Acme Corp"', "KeyError"),
        ("code:7", "OSError"),
    ],
)
def test_search(query, found, staff, two_errors):
    groups = staff.get(LIST, {"q": query}).context["cl"].result_list
    assert sorted(group.type for group in groups) == found.split()


@pytest.mark.parametrize("count", [MAX_IDS, MAX_IDS + 5])
def test_a_search_finds_all_of_many_errors(count, staff):
    ErrorGroup.objects.bulk_create(GroupFactory.build_batch(count, message="no such sku"))
    GroupFactory(message="another")
    assert staff.get(LIST, {"q": "sku"}).context["cl"].result_count == count


def test_totals_users_and_spread(staff, two_errors):
    GroupFactory(is_warning=True, count=10)
    listing = staff.get(LIST)
    assert [value for _, value in listing.context["cl"].totals()] == ["2", "0", "1", "3", "14"]
    assert "/drf/&lt;token&gt;/&lt;name&gt;/" in listing.text.replace("<wbr>", "")
    assert staff.get(LIST, {"is_warning__exact": "1"}).context["cl"].result_count == 1
    page = staff.get(f"{LIST}{two_errors.pk}/change/").context
    assert page["users"] == "2"
    assert page["spreads"] == []  # one value tells nothing
    GroupTag.objects.create(
        group=two_errors, key="k", name="release", value="2.4.3", count=1, last_seen=timezone.now()
    )
    (spread,) = staff.get(f"{LIST}{two_errors.pk}/change/").context["spreads"]
    assert [row[:2] for row in spread["rows"]] == [("2.4.2", "3"), ("2.4.3", "1")]


@pytest.mark.parametrize(("duration", "hours"), [("hour", 1), ("day", 24), ("week", 168)])
@pytest.mark.parametrize("recurs", [True, False])
def test_a_mute_ends_by_itself(duration, hours, recurs, staff):
    capture(bug("one"))
    url = f"{LIST}{ErrorGroup.objects.get().pk}"
    staff.post(f"{url}/status/", {"mute_for": duration})
    capture(bug("one"))
    group = ErrorGroup.objects.get()
    assert (group.status, round((group.muted_until - timezone.now()) / timedelta(hours=1))) == (
        "muted",
        hours,
    )
    assert "Muted for a" in staff.get(f"{url}/history/").text
    ErrorGroup.objects.update(muted_until=timezone.now())
    capture(bug("one")) if recurs else staff.get(LIST)
    assert ErrorGroup.objects.get().status == "open"


def test_a_note_and_a_ticket_link(staff, occurrence):
    url = f"{LIST}{occurrence.group_id}"
    for link in ("javascript:alert(1)", "ftp://x.example/1", "x.example"):
        refused = staff.post(f"{url}/note/", {"note": "keep this text", "ticket_url": link})
        assert "keep this text" in refused.text and "starts with http" in refused.text
    assert "at most 500" in staff.post(f"{url}/note/", {"note": "x" * 501}).text
    assert ErrorGroup.objects.get().note == ""
    page = staff.post(
        f"{url}/note/", {"note": "Seen it", "ticket_url": "https://x.example/1"}, follow=True
    )
    assert 'href="https://x.example/1"' in page.text
    history = staff.get(f"{url}/history/").text
    assert "Seen it" in history and "staff-" in history


def test_german_has_whole_phrases(staff, occurrence):
    ErrorGroup.objects.update(count=2, last_seen=timezone.now() - timedelta(minutes=4))
    for path in (LIST, f"{LIST}{occurrence.group_id}/change/"):
        text = staff.get(path, headers={"Accept-Language": "de"}).text.split("<textarea readonly")
        assert "vor 4 Minuten" in "".join(text)
        assert not re.search(r"(?i)\b(ago|last seen|resolve|occurrences?)\b[ <]", text[0])


@pytest.mark.django_db(transaction=True)
def test_before_migrate_the_list_says_so(staff):
    call_command("migrate", "plinth_errorlog", "zero", verbosity=0)
    try:
        assert "Did you run “python manage.py migrate”?" in staff.get(LIST, follow=True).text
    finally:
        call_command("migrate", "plinth_errorlog", verbosity=0)
