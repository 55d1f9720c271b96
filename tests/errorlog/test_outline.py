"""The cause without the data: what an outline shows, and what it never does."""

import collections
import datetime
import decimal
import json
import re
import uuid

import pytest
from asgiref.sync import async_to_sync
from django.contrib.sessions.models import Session
from django.db import connection
from django.template import Context, Engine
from django.test.utils import CaptureQueriesContext
from django.utils.functional import SimpleLazyObject
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables
from hypothesis import given
from hypothesis import strategies as st

import plinth_errors as pe
from plinth_errors._describe.chain import read_chain
from plinth_errors._describe.sql import without_literals
from plinth_errors.errorlog import capture
from plinth_errors.errorlog._collect.snapshot import take_snapshot
from plinth_errors.errorlog._write.stored_json import StoredJson
from tests.entries import fire
from tests.errorlog import everything_stored, recorded
from tests.testapp.models import Author, Shelf

pytestmark = pytest.mark.django_db

# A plain word, which no shape gives away, and which no source line spells out.
WORD = "sword" + "fish"
FORM = "application/x-www-form-urlencoded"


def stored_for(name, value):
    """The snapshot of a function that has one local."""
    namespace = {"__name__": "shop.views"}
    exec(compile(f"def view({name}): raise KeyError", "/srv/shop/views.py", "exec"), namespace)
    try:
        namespace["view"](value)
    except KeyError as error:
        error.__traceback__ = error.__traceback__.tb_next
        stored = StoredJson(snapshot := take_snapshot(read_chain(error), None, {}))
    return stored.summary(), stored.sample(snapshot.detail)


def outline(value, name="value"):
    return dict(stored_for(name, value)[1]["exceptions"][0]["frames"][0]["locals"])[name]


EVENT = {
    "id": "evt_9f3k2",
    "data": {"object": {"customer_name": "Ada Lovelace", "amount_due": 1200}},
}


@pytest.mark.parametrize(
    ("name", "value", "shown"),
    [
        (
            "event",
            EVENT,
            '{id: "evt_9f3k2", data: {object: {customer_name: <str 12>, amount_due: <int>}}}',
        ),
        ("member", Author(pk=623427, email=WORD), "testapp.Author pk=623427"),
        ("shelf", Shelf(room=1, level=2), "testapp.Shelf pk=1, 2"),
        ("row", Session(session_key=WORD), "sessions.Session pk=<hidden>"),
        ("rows", Author.objects.all(), "<QuerySet of testapp.Author, not run>"),
        ("nothing", (None, 0, ""), '(None, 0, "")'),
        ("empty", {"a": [], "b": {}, "c": decimal.Decimal(0)}, "{a: [], b: {}, c: 0}"),
        ("is_ill", False, "<bool>"),
        ("born", datetime.date(1815, 12, 10), "<date>"),
        ("order_id", 7, "7"),
        ("orderIds", [7, 8, 9, 10], "[7, 8, 9, … 1 more]"),
        ("pk", uuid.UUID(int=1), "00000000-0000-0000-0000-000000000001"),
        ("paid", 7, "<int>"),
        ("session_id", "abc", "<hidden>"),
        ("session", {"id": "abc"}, "{id: <str 3>}"),
        ("tax_id", "12-345", "<str 6>"),
        ("id", "a1" * 20, "<str 40>"),
        ("id", "Ada Lovelace", "<str 12>"),
        ("id", 4111111111111111, "[redacted:card]"),
        ("password", "abc", "<hidden>"),
        (
            "scores",
            {"Ada": 3, "ada@example.com": 4, 7: 5},
            "{<str 3>: <int>, <str 15>: <int>, <int>: <int>}",
        ),
        ("ordered", collections.OrderedDict(a=b"xy"), "{a: <bytes 2>}"),
    ],
)
def test_an_outline(name, value, shown):
    assert outline(value, name) == shown


def test_the_level_scrubbed(configure_log):
    configure_log(VALUES="scrubbed")
    value = {
        "name": "Ada",
        "qty": 3,
        "ok": True,
        "to": "a@example.com",
        "token": "x",
        "bio": "x" * 81,
    }
    assert (
        outline(value)
        == '{name: "Ada", qty: 3, ok: True, to: "[redacted:email]", token: <hidden>, bio: <str 81>}'
    )
    assert outline([("password", WORD)]) == '[("password", <hidden>)]'


def fail_with(request):
    order_id = 7
    raise KeyError(len([request.data, order_id]))


@pytest.mark.parametrize("level", ["none", "outline"])
def test_the_body_and_the_path(level, configure_log):
    configure_log(VALUES=level)
    occurrence = recorded(fail_with, body=EVENT, suffix=f"{WORD}/ada/")
    if level == "none":
        assert not re.search('"(locals|body|path)": [\\["][\\[{]|evt_', everything_stored())
        assert occurrence.summary["ids"] == []
        return
    assert occurrence.sample["body"].startswith('{id: "evt_9f3k2"')
    assert occurrence.sample["path"] == [["token", "<hidden>"], ["name", "<str 3>"]]
    assert dict(occurrence.summary["ids"]) == {"body.id": '"evt_9f3k2"', "order_id": "7"}


def test_a_body_is_not_parsed_for_this():
    assert "body" not in recorded(KeyError(), body=EVENT).sample


def test_no_code_of_another_persons_object_is_run():
    calls = []

    def spy(name):
        return lambda *args, **kwargs: calls.append(name) or 1 / 0

    names = [
        "__repr__",
        "__str__",
        "__len__",
        "__getattr__",
        "__getattribute__",
        "__iter__",
        "__bool__",
    ]
    spies = {
        name: spy(name) for name in (*names, "__getitem__", "__eq__", "items", "keys", "values")
    }
    spies |= {"__dict__": property(spy("__dict__")), "__class__": property(spy("__class__"))}
    meta = type("Meta", (type,), {"__eq__": spy("class ==")} | {"__hash__": spy("hash")})
    hostile = [meta("Spy", (base,), spies)() for base in (object, dict, list, str, int, tuple, set)]
    rows = Author.objects.all()
    with CaptureQueriesContext(connection) as queries:
        for value in (*hostile, SimpleLazyObject(spy("lazy")), rows, Author(pk=1).book_set):
            assert outline({"id": value, "list": [value]}).startswith("{id: ")
    assert (calls, len(queries)) == ([], 0)


def test_huge_and_circular_values_are_cut():
    loop = {"name": "x"}
    loop["self"] = loop
    assert outline(loop) == "{name: <str 1>, self: <dict 2>}"
    assert outline([[1] * 300_000] * 300_000).endswith("… 299997 more], … 299997 more]")
    wide = {f"key_{letter}{n}": 0 for letter in "abc" for n in range(1000)}
    assert len(outline(dict.fromkeys(wide, wide))) <= 4000
    assert outline(10**100_000, "id") == "<int>"


leaves = st.one_of(
    st.integers(7_000_000, 7_999_999),
    st.integers(7_000_000, 7_999_999).map(float),
    st.integers(7_000_000, 7_999_999).map(decimal.Decimal),
    st.text("abcxyz09_- ", max_size=8).map("qqq{}".format),
    st.text("abc", max_size=8).map(lambda text: f"qqq{text}".encode()),
)
field_names = st.sampled_from(
    ["name", "amount", "paid", "valid", "session_id", "api_key_id", "token", "idea"]
)
data_keys = st.sampled_from(["Qqq", "Qqq Id", "qqq id", "qqq@example.com", "qqq8Zk2_id", 7_000_001])
trees = st.recursive(
    leaves,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.tuples(inner)
        | st.dictionaries(field_names | data_keys, inner, max_size=4)
    ),
    max_leaves=12,
)
PLANTED = re.compile(r"(?i)qqq|7\d{6}")


@given(name=field_names, value=trees)
def test_no_string_or_number_outside_the_rules_is_kept_of_a_local(name, value):
    assert not PLANTED.search(json.dumps(stored_for(name, value)))


@given(body=trees.map(lambda tree: json.dumps({"tree": tree}, default=str)))
def test_nor_of_a_body(body):
    occurrence = recorded(fail_with, body=body)
    assert not PLANTED.search(json.dumps([occurrence.summary, occurrence.sample]))


def parse_answer(request):
    copy = {"guess": request.POST["answer"]}
    return int(copy["guess"])


@pytest.mark.parametrize("level", ["none", "outline", "scrubbed"])
class TestDjangosMarks:
    @pytest.fixture(autouse=True)
    def at_level(self, level, configure_log, configure):
        configure_log(VALUES=level)
        configure(EXPOSE_DEBUG=True)

    @pytest.mark.parametrize("names", [["answer"], []])
    @pytest.mark.parametrize("value", [WORD, WORD[:5], WORD[2] + "Q"])
    def test_post_parameters(self, names, value):
        view = sensitive_post_parameters(*names)(parse_answer)
        response = fire(view, "plain", body=f"answer={value}", content_type=FORM)
        assert "invalid literal" in response.text
        assert value not in everything_stored() + response.text

    @pytest.mark.parametrize("names", [["order_id"], []])
    @pytest.mark.parametrize("how", ["raised", "captured", "async"])
    def test_variables(self, names, how):
        def helper(order_id):
            raise ValueError(f"cannot use {order_id}")

        def pay():
            order_id = WORD
            try:
                helper(order_id)
            except ValueError as error:
                if how != "captured":
                    raise
                capture(error)

        async def apay():
            order_id = WORD
            helper(order_id)

        marked = sensitive_variables(*names)(apay if how == "async" else pay)
        fire(lambda request: (async_to_sync(marked) if how == "async" else marked)())
        assert "cannot use [redacted:value]" in everything_stored()
        assert WORD not in everything_stored()


@pytest.mark.django_db(transaction=True)
def test_the_failing_sql_has_no_values(configure_log):
    configure_log(VALUES="none")
    rows = Author.objects.filter(email=WORD).extra(
        where=[f"gone = '{WORD}' OR age = {7_654_000 + 321}"]
    )
    sql = recorded(lambda request: list(rows)).sample["sql"]
    assert re.search(
        r"FROM .testapp_author. WHERE .*email. = %s AND \(gone = \? OR age = \?\)", sql
    )
    assert WORD not in everything_stored() and "7654321" not in everything_stored()


@pytest.mark.parametrize(
    ("vendor", "sql", "shown"),
    [
        (
            "postgresql",
            """SELECT "t1"."a2", E'x', $$y$$, $q$z$q$, -1.5e3, 0xFF""",
            'SELECT "t1"."a2", ?, ?, ?, -?, ?',
        ),
        ("postgresql", "SELECT 'it''s' /* Ada */ -- Ada", "SELECT ? ? ?"),
        ("postgresql", "WHERE a = 'O'Brien' AND b = 'x'", "WHERE a = ? …"),
        ("mysql", """WHERE `a` = "Ada" AND b = 'O\\'Brien'""", "WHERE `a` = ? AND b = ? …"),
        (
            "sqlite",
            """SELECT "t"."x" FROM "t" WHERE "email" = "ada" AND b LIKE %s ESCAPE '\\'""",
            """SELECT "t"."x" FROM "t" WHERE "email" = ? AND b LIKE %s ESCAPE '\\'""",
        ),
        ("sqlite", "VALUES ('never closed", "VALUES (?"),
    ],
)
def test_the_literals_of_hand_built_sql(vendor, sql, shown):
    assert without_literals(sql, vendor) == shown


@pytest.mark.parametrize("tag", ["{% url 'gone' %}", "{% no_such_tag %}"])
def test_the_template_and_its_line_without_debug(tag):
    pages = {
        "page.html": "\n{% include 'row.html' %}",
        "row.html": f"\n\n{{% if 1 %}}\n{tag}{{% endif %}}",
    }
    engine = Engine(loaders=[("django.template.loaders.locmem.Loader", pages)])
    sample = recorded(lambda request: engine.get_template("page.html").render(Context())).sample
    assert sample["templates"] == [
        ["row.html", 4, tag],
        ["page.html", 2, "{% include 'row.html' %}"],
    ]


def test_the_errors_own_details(configure_log):
    configure_log(VALUES="none")
    error = pe.Downstream(
        service="carrier", details={"shipment": 7, "api_key": WORD, "to": "a@example.com"}
    )
    shown = '{service: "carrier", shipment: 7, api_key: <hidden>, to: "[redacted:email]"}'
    assert recorded(error).sample["details"] == shown
