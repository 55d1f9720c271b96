"""Pydantic's errors as `errors`."""

import dataclasses
import datetime
import enum
import uuid
import zoneinfo
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple
from urllib.parse import unquote

import pydantic
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ninja import Body, Cookie, Field, File, Form, Header, Query, Schema, UploadedFile
from ninja.errors import ValidationError
from pydantic import AfterValidator, AliasChoices, AliasPath, BaseModel
from pydantic_core import PydanticCustomError
from typing_extensions import TypedDict

from plinth_errors import Validation
from plinth_errors.testing import assert_problem
from tests.entries import send


def entries(response):
    return assert_problem(response, Validation)["errors"]


def places(response):
    return [entry.get("pointer") or entry.get("parameter") for entry in entries(response)]


@pytest.fixture
def post(api):
    """Sends a body to an operation whose one argument has the given type."""

    def run(annotation, body):
        @api.post("/x")
        def view(request, payload: Body[annotation]): ...

        return send("/n/x", method="POST", body=body)

    return run


class Line(Schema):
    qty: int = Field(ge=1)


class Card(Schema):
    type: Literal["card"]
    card: Line


class Cash(Schema):
    type: Literal["cash"]
    qty: int


Payment = Annotated[Card | Cash, Field(discriminator="type")]


class Order(Schema):
    lines: list[Line] = []
    unit_price: int = Field(0, alias="unitPrice")
    payment: Payment | None = None
    either: int | list[Line] | Line = 0
    by_name: dict[str, Line | int] = {}
    by_number: dict[int, int] = {}
    pair: tuple[int, Line | None] | None = None
    payload: int = 0
    parts: list["Order | int"] = []


class Point(NamedTuple):
    x: int | bool


class Typed(TypedDict):
    x: int | bool


@dataclasses.dataclass
class Data:
    x: int | bool


class Plain(BaseModel, extra="forbid"):
    deep: int = Field(0, validation_alias=AliasPath("outer", 0))
    choice: int | bool = Field(0, validation_alias=AliasChoices("a", "b"))
    point: Point | None = None
    typed: Typed | None = None
    data: Data | None = None


@pytest.mark.parametrize(
    ("annotation", "body", "pointers"),
    [
        (Order, {"lines": [{"qty": 1}, {"qty": 0}]}, {"#/lines/1/qty"}),
        (Order, {"lines": [{}]}, {"#/lines/0/qty"}),
        (Order, {"unitPrice": "x", "payload": "x"}, {"#/unitPrice", "#/payload"}),
        (Order, {"payment": {"type": "card", "card": {"qty": 0}}}, {"#/payment/card/qty"}),
        (Order, {"payment": {"type": "card"}}, {"#/payment/card"}),
        (Order, {"payment": {"type": "cash", "cash": {}}}, {"#/payment/qty"}),
        (Order, {"payment": {"type": "gold"}}, {"#/payment/type"}),
        (Order, {"payment": {}}, {"#/payment/type"}),
        (Order, {"either": {"int": 1, "qty": 0}}, {"#/either", "#/either/qty"}),
        (
            Order,
            {"by_name": {"a/b~ c": {"qty": 0}}},
            {"#/by_name/a~1b~0%20c/qty", "#/by_name/a~1b~0%20c"},
        ),
        (Order, {"by_number": {"x": 1}}, {"#/by_number/x"}),
        (Order, {"pair": [1, {"qty": 0}]}, {"#/pair/1/qty"}),
        (Order, {"parts": [{"payload": "x"}]}, {"#/parts/0", "#/parts/0/payload"}),
        (Order, "", {"#"}),
        (list[Line], [{"qty": 0}], {"#/0/qty"}),
        (list[Line], {}, {"#"}),
        (Card | Cash, {"type": "cash"}, {"#/type", "#/card", "#/qty"}),
        (Payment, {"type": "cash"}, {"#/qty"}),
        (Plain, {"outer": ["x"], "b": "x", "more": 1}, {"#/outer/0", "#/b", "#/more"}),
        (Plain, {"typed": {"x": "x"}, "data": {"x": "x"}}, {"#/typed/x", "#/data/x"}),
        (Plain, {"point": ["x"]}, {"#/point/0"}),
    ],
)
def test_a_pointer_leads_into_the_body_as_it_was_sent(annotation, body, pointers, post):
    assert set(places(post(annotation, body))) == pointers


def test_errors_past_the_limit_are_counted(post):
    body = post(list[Line], [{}] * 1200).json()
    assert (body["errors"][-1]["pointer"], body["errors_omitted"]) == ("#/999/qty", 200)


def test_a_deep_body(post):
    class Node(BaseModel):
        inner: "Node | None" = None

    body = 1
    for _ in range(200):
        body = {"inner": body}
    assert places(post(Node, body)) == ["#" + "/inner" * 200]


NAMES = st.sampled_from([*Order.model_fields, "qty", "type", "card", "cash", "int", "[key]", "7"])
VALUES = st.recursive(
    st.sampled_from([0, None, "card", "cash", "zq-private"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=8,
)


def test_every_pointer_resolves_and_nothing_is_echoed(api):
    @api.post("/x")
    def view(request, order: Order): ...

    @given(st.dictionaries(st.sampled_from(list(Order.model_fields)), VALUES, min_size=1))
    def check(body):
        response = send("/n/x", method="POST", body=body)
        assert response.status_code in (200, 422) and b"zq-private" not in response.content
        for entry in entries(response) if response.status_code == 422 else ():
            steps, node = unquote(entry["pointer"]).split("/")[1:], body
            for step in steps[:-1] if entry["code"] == "required" else steps:
                node = node[int(step) if isinstance(node, list) else step]

    check()


class Filters(Schema):
    ids: list[int] = Field([], alias="id")
    size: int | bool = 0
    start: int = 0

    @pydantic.model_validator(mode="after")
    def in_order(self):
        if self.start < 0:
            raise ValueError("The range is empty")
        return self


def test_one_response_has_parameters_and_pointers(api, client):
    @api.api_operation(["POST", "GET"], "/x/{pk}")
    def view(
        request,
        pk: int,
        line: Line,
        filters: Query[Filters],
        count: Body[int],
        version: Annotated[int, Header(alias="X-Version")],
        visit: Cookie[int],
    ): ...

    for method in ("POST", "GET"):
        response = send("/n/x/a?id=1&id=b&size=c", method=method, body={"line": {"qty": 0}})
        assert set(places(response)) == {
            *("pk", "id", "size", "X-Version", "visit"),
            *("#/line/qty", "#/count"),
        }


def test_a_validator_of_the_whole_query_names_no_parameter(api):
    @api.post("/x")
    def view(request, filters: Query[Filters]): ...

    response = send("/n/x?start=-1", method="POST")
    assert entries(response) == [{"code": "invalid", "detail": "The range is empty"}]


def test_forms_and_files(api, client):
    @api.post("/x")
    def view(request, form: Form[Filters], line: Body[Line], photos: File[list[UploadedFile]]): ...

    response = client.post("/n/x", {"id": [1, "b"], "size": "c", "line": '{"qty": 0}'})
    assert set(places(response)) == {"#/id/1", "#/size", "#/line/qty", "#/photos"}


class Colour(enum.Enum):
    RED = "red"


def too_short(value):
    raise PydanticCustomError("weak", "Too weak", {"min_length": 9, "given": value})


@pytest.mark.parametrize(
    ("kind", "rule", "value", "code", "params"),
    [
        (int, Field(ge=3), 2, "min_value", {"min_value": 3}),
        (int, Field(le=0), 2, "max_value", {"max_value": 0}),
        (int, Field(gt=3), 2, "greater_than", {"greater_than": 3}),
        (int, Field(lt=1), 2, "less_than", {"less_than": 1}),
        (int, Field(multiple_of=5), 2, "step_size", {"step_size": 5}),
        (str, Field(min_length=3), "a", "min_length", {"min_length": 3}),
        (list[int], Field(max_length=1), [1, 2], "max_length", {"max_length": 1}),
        (Decimal, Field(max_digits=1), 22, "max_digits", {"max_digits": 1}),
        (Decimal, Field(ge=Decimal("0.5")), 0, "min_value", {"min_value": "0.5"}),
        (
            datetime.date,
            Field(le=datetime.date(2020, 1, 1)),
            "2021-01-01",
            "max_value",
            {"max_value": "2020-01-01"},
        ),
        (str, Field(pattern="^a"), "b", "invalid", None),
        (int, Field(), "b", "invalid", None),
        (int, Field(), None, "null", None),
        (Colour, Field(), "b", "invalid_choice", None),
        (str, AfterValidator(too_short), "b", "weak", {"min_length": 9}),
    ],
)
def test_codes_and_params(kind, rule, value, code, params, post):
    [entry] = entries(post(list[Annotated[kind, rule]], [value]))
    assert (entry["code"], entry.get("params")) == (code, params)


@pytest.mark.parametrize(
    ("annotation", "value"),
    [
        (Payment, {"type": "ЖЖЖ"}),
        (uuid.UUID, "ЖЖЖ"),
        (zoneinfo.ZoneInfo, "ЖЖЖ"),
        (pydantic.ByteSize, "1 ЖЖЖ"),
        (pydantic.HttpUrl, "ЖЖЖ"),
        (datetime.datetime, "ЖЖЖ"),
        (Annotated[str, AfterValidator(int)], "ЖЖЖ"),
        (Annotated[str, AfterValidator(int)], "Ж\nЖ"),
        (Annotated[str, AfterValidator(int)], "Ж"),
        (Annotated[str, AfterValidator(int)], "Ж" * 500),
    ],
)
def test_a_message_does_not_echo_the_input(annotation, value, post):
    response = post(list[annotation], [value])
    assert places(response)[0].startswith("#/0")
    assert "Ж" not in response.content.decode()


@pytest.mark.parametrize(
    ("raised", "expected"),
    [
        ([{"loc": ["body", "email"], "msg": "Taken", "type": "taken"}], ["#/email"]),
        ([{"loc": ["query", "page"], "msg": "Too far"}], ["page"]),
        ([{"loc": "email", "msg": "Taken"}], ["#/email"]),
        ([{"email": "Taken"}], ["#/email"]),
        ({"email": ["Taken"]}, ["#/email"]),
        (["No"], ["#"]),
        ("No", ["#"]),
    ],
)
def test_a_validation_error_that_a_view_raises(raised, expected, api):
    @api.post("/x")
    def view(request, line: Line):
        raise ValidationError(raised)

    assert places(send("/n/x", method="POST", body={"qty": 1})) == expected


def test_the_validation_status_setting(post, configure):
    configure(VALIDATION_STATUS=400)
    assert post(Line, {}).status_code == 400
