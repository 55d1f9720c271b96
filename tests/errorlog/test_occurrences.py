"""Each occurrence's own message, ids and tags; returned 5xx; warnings; what is left out."""

import json
import logging
import types

import pytest
from django.core import checks
from django.db import connections
from django.http import HttpResponse
from rest_framework import authentication
from rest_framework.response import Response

import plinth_errors as pe
from plinth_errors.errorlog import add_context, capture, flush
from plinth_errors.errorlog._clock import moment
from plinth_errors.errorlog._collect import buffer
from plinth_errors.errorlog._collect.fingerprint import Bug
from plinth_errors.errorlog._collect.snapshot import Snapshot
from plinth_errors.errorlog._write.rows import insert_rows
from plinth_errors.errorlog._write.stored_json import StoredJson
from plinth_errors.errorlog.models import ErrorGroup, GroupTag, Occurrence
from tests.entries import SERVERS, fire
from tests.errorlog import bug, recorded
from tests.testapp.models import Author

pytestmark = pytest.mark.django_db


def order_fails(number):
    def action(request):
        order_id = number
        add_context(tenant=f"shop-{number}")
        raise ValueError(f"order {order_id} is odd")

    return action


def test_each_occurrence_keeps_its_own_story(production_writer, settings):
    settings.ADMINS = []
    ids = [fire(order_fails(number))["X-Request-Id"] for number in range(1, 31)]
    assert flush()
    for number, trace_id in enumerate(ids, 1):
        summary = Occurrence.objects.get(trace_id=trace_id).summary
        assert summary["message"] == f"order {number} is odd"
        assert (dict(summary["ids"]), dict(summary["tags"])) == (
            {"order_id": str(number)},
            {"tenant": f"shop-{number}"},
        )


def test_only_a_storm_falls_back_on_the_trace_id(production_writer, monkeypatch):
    monkeypatch.setattr(buffer, "STORM_AFTER", 10)
    monkeypatch.setattr(buffer, "STORM_PAUSE", 1000)
    for _ in range(25):
        capture(bug("storm"))
    rare = capture(bug("rare"))
    assert flush()
    assert Occurrence.objects.count() == 26
    assert 11 <= Occurrence.objects.filter(summary__isnull=False).count() < 20
    assert Occurrence.objects.get(trace_id=rare).sampled


@pytest.mark.django_db
@pytest.mark.parametrize("use_tz", [True, False])
@pytest.mark.parametrize("message", [None, 'it\'s 100%s "é"'])
def test_a_row_is_stored_as_the_orm_would(use_tz, message, settings):
    settings.USE_TZ, settings.TIME_ZONE = use_tz, "Asia/Kolkata"
    group = recorded(KeyError()).group
    row = buffer.Row("same", "it's 100%s", "instance", 1_700_000_000.25)
    json = message and StoredJson(Snapshot({}, message=message))
    insert_rows(group.pk, [(row, json)] * buffer.BATCH_ROWS)
    ids = {"trace_id": row.trace_id, "request_id": row.request_id, "instance": row.instance}
    summary = json and json.summary()
    Occurrence.objects.create(group=group, **ids, occurred_at=moment(row.time), summary=summary)
    columns = [field.attname for field in Occurrence._meta.fields if not field.primary_key]
    *ours, orms = Occurrence.objects.filter(**ids).order_by("pk").values_list(*columns)
    assert ours == [orms] * buffer.BATCH_ROWS
    assert Occurrence.objects.filter(**ids, summary__isnull=True).exists() == (message is None)


def test_a_storm_ends_when_it_slows_down():
    pending, error = buffer.Buffer(), Bug("storm", "KeyError", "", "internal")

    def snapshots(count, at):
        return sum(pending.wants(error, at)[0] for _ in range(count))

    assert snapshots(5000, at=1000) == buffer.STORM_AFTER
    assert [snapshots(200, at) for at in (1000.5, 1001, 1011)] == [0, 1, 1]
    assert all(snapshots(1, at) for at in range(1013, 1173, 2))
    assert snapshots(10, at=1173) == 10


def test_a_summary_fits_in_2_kb():
    def action(request):
        add_context(**{f"tag{n}": "語" * 500 for n in range(50)})
        raise ValueError("語" * 9000) from KeyError("語" * 9000)

    summary = recorded(action).summary
    assert len(json.dumps(summary, ensure_ascii=False).encode()) <= 2000
    assert summary["message"].startswith("語" * 50) and summary["tags"]


@pytest.mark.parametrize("server", SERVERS)
@pytest.mark.parametrize("has_middleware", [True, False])
def test_tags_never_reach_the_next_request(server, has_middleware, request):
    if not has_middleware:
        request.getfixturevalue("no_middleware")
    assert recorded(order_fails(1), server=server).summary["tags"] == [["tenant", "shop-1"]]
    fire(lambda request: add_context(plan="gold"), server=server)
    assert recorded(KeyError(), server=server).summary["tags"] == []


def test_tags_are_scrubbed_and_take_any_value():
    def action(request):
        add_context(Owner="a@example.com", api_key="x", author=Author(pk=3), odd=object(), gone=1)
        add_context(gone=None, **{"a b\0": "\0"})
        raise KeyError

    expected = {
        "owner": "[redacted:email]",
        "api_key": "<hidden>",
        "author": "3",
        "odd": "<object>",
        "a_b_": "\ufffd",
    }
    assert dict(recorded(action).summary["tags"]) == expected
    assert "example.com" not in str(list(GroupTag.objects.values()))


class Slotted:
    __slots__ = ["pk"]

    def __init__(self):
        self.pk = 5


class Unreadable:
    @property
    def pk(self):
        return Author.objects.count()


@pytest.mark.parametrize(
    ("user", "key"),
    [
        ({"id": 5, "name": "Ada"}, "5"),
        ("a-token", None),
        (Slotted(), "5"),
        (Unreadable(), None),
        (types.SimpleNamespace(id="u5"), "u5"),
    ],
)
def test_a_user_that_is_no_model(user, key):
    class Anyone(authentication.BaseAuthentication):
        def authenticate(self, request):
            return user, None

    occurrence = recorded(KeyError("sku"), view={"authentication_classes": [Anyone]})
    assert (occurrence.group.message, dict(occurrence.sample["context"]).get("User id")) == (
        "'sku'",
        key,
    )


def own_request_id(get_response):
    def middleware(request):
        response = get_response(request)
        response["X-Request-Id"] = "theirs-1"
        return response

    return middleware


@pytest.mark.parametrize(
    "action", [KeyError(), pe.Downstream(), lambda r: HttpResponse(status=500)]
)
def test_the_id_of_a_middleware_below_ours_finds_the_error(action, settings):
    settings.MIDDLEWARE = [*settings.MIDDLEWARE, f"{__name__}.own_request_id"]
    assert fire(action)["X-Request-Id"] == Occurrence.objects.get().request_id == "theirs-1"


def logs_and_returns(status, how):
    def action(request):
        try:
            return {}["sku"]
        except KeyError as error:
            logger = logging.getLogger("shop")
            {"exception": logger.exception, "error": logger.error, "capture": capture, "quiet": id}[
                how
            ](error)
        return Response({"mine": True}, status=status)

    return action


@pytest.mark.parametrize("server", SERVERS)
@pytest.mark.parametrize("how", ["exception", "error", "capture", "quiet"])
def test_a_returned_5xx_is_recorded_once_and_left_untouched(how, server):
    response = fire(logs_and_returns(500, how), server=server)
    assert (response.json(), "Cache-Control" in response) == ({"mine": True}, False)
    occurrence = Occurrence.objects.get()
    assert occurrence.trace_id == response["X-Request-Id"]
    assert (occurrence.sample["exceptions"][0]["type"] == "KeyError") is (how != "quiet")


def test_returned_5xx_are_grouped_by_view_and_status():
    for status, how in ((500, "exception"), (500, "quiet"), (503, "quiet"), (404, "exception")):
        fire(logs_and_returns(status, how))
    fire(lambda request: HttpResponse(status=500), "plain")
    assert sorted(ErrorGroup.objects.values_list("type", "culprit", "count")) == [
        ("HTTP 500", "tests.entries.drf", 2),
        ("HTTP 500", "tests.entries.plain", 1),
        ("HTTP 503", "tests.entries.drf", 1),
    ]


def test_a_health_checks_503_is_left_out_but_not_its_crash(configure_log):
    configure_log(HEALTH_CHECK_PATHS=["/drf/"])
    fire(logs_and_returns(503, "exception")), fire(OSError())
    assert ErrorGroup.objects.get().type == "OSError"


def test_ignored_classes_and_the_off_switch(configure_log):
    configure_log(IGNORE=["builtins.LookupError"])
    assert fire(KeyError()).status_code == 500
    capture(IndexError()), fire(OSError())
    configure_log(ENABLED=False)
    fire(OSError()), capture(OSError()), fire(logs_and_returns(500, "quiet"))
    assert Occurrence.objects.get().group.type == "OSError"


def test_warnings_cannot_push_an_error_out(production_writer, configure_log):
    configure_log(MAX_OCCURRENCES=20, MAX_GROUPS=1)
    errors = [capture(bug("real")) for _ in range(20)]
    for _ in range(60):
        last = fire(lambda request: Author(email="x" * 101).full_clean(), body={})
    assert flush()
    assert Occurrence.objects.filter(trace_id__in=errors).count() == 20
    warnings = Occurrence.objects.filter(group__is_warning=True)
    assert (warnings.count(), warnings.last().trace_id) == (2, last["X-Request-Id"])


class KeepsTheLogOut:
    def allow_migrate(self, db, app_label, **hints):
        return app_label != "plinth_errorlog"


def test_a_check_says_when_nothing_can_be_written(settings, monkeypatch):
    def warnings():
        return [m.msg for m in checks.run_checks(databases=[]) if m.id == "plinth_errorlog.W007"]

    assert warnings() == []
    settings.DATABASE_ROUTERS = [KeepsTheLogOut()]
    assert "a router" in warnings()[0]
    monkeypatch.setitem(connections["default"].settings_dict, "ENGINE", "django.db.backends.dummy")
    assert "is empty" in warnings()[0]
