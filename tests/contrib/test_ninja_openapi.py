"""The error responses in ninja's OpenAPI document."""

import json

from django.http import HttpResponse
from ninja import Header, Router, Schema
from ninja.errors import ValidationError
from ninja.pagination import paginate
from ninja.security import django_auth
from ninja.throttling import AnonRateThrottle

from plinth_errors import Conflict, Downstream, Gone
from plinth_errors.contrib._openapi.declarations import raises
from tests.entries import send, without_ids


class Line(Schema):
    qty: int


def responses(url, method):
    document = send("/n/openapi.json").json()
    found = document["paths"][url][method]["responses"]
    shared = document["components"].get("responses", {})
    return {int(s): shared.get(r.get("$ref", "").split("/")[-1], r) for s, r in found.items()}


def example(response):
    [first, *_] = response["content"]["application/problem+json"]["examples"].values()
    return {name: value for name, value in first["value"].items() if name != "trace_id"}


def test_each_operation_lists_what_it_can_respond_with(api):
    router = Router(auth=django_auth, throttle=AnonRateThrottle("1/s"))
    api.add_router("/teams/{int:team}", router)

    @api.get("/plain")
    def plain(request): ...

    @router.api_operation(["GET", "DELETE"], "/x", response={200: None, 404: Line})
    def guarded(request, page: int = 1): ...

    @api.get("/hidden", include_in_schema=False)
    def hidden(request): ...

    assert list(responses("/n/plain", "get")) == [200, 500, 503]
    read, write = (responses("/n/teams/{team}/x", method) for method in ("get", "delete"))
    assert sorted(read) == [200, 401, 404, 422, 429, 500, 503]
    assert write.keys() - read.keys() == {403, 409}
    assert list(read[404]["content"]) == ["application/json"]
    schema = api.get_openapi_schema()
    assert json.dumps(schema, sort_keys=True) == json.dumps(
        api.get_openapi_schema(), sort_keys=True
    )


def test_the_examples_are_real_responses(api):
    @api.post("/body")
    def body(request, line: Line): ...

    @api.get("/header")
    def header(request, version: Header[int]): ...

    @api.get("/path/{pk}")
    def path(request, pk: int): ...

    @api.get("/query")
    def query(request, page: int = 1): ...

    @api.get("/private", auth=django_auth)
    def private(request): ...

    for url, method, real in [
        ("/n/body", "post", send("/n/body", method="POST", body={})),
        ("/n/body", "post", send("/n/body", method="POST", body="{")),
        ("/n/header", "get", send("/n/header")),
        ("/n/path/{pk}", "get", send("/n/path/x")),
        ("/n/query", "get", send("/n/query?page=x")),
        ("/n/private", "get", send("/n/private")),
    ]:
        assert example(responses(url, method)[real.status_code]) == without_ids(real)


def test_raises_above_and_below_other_decorators(api):
    @raises(Gone, post=[Downstream])
    @api.api_operation(["GET", "POST"], "/above")
    def above(request): ...

    @api.get("/below", response=list[Line])
    @paginate
    @raises(Gone)
    def below(request): ...

    assert list(responses("/n/above", "get")) == [200, 410, 500, 503]
    assert 502 in responses("/n/above", "post")
    assert example(responses("/n/below", "get")[410])["code"] == "gone"


def test_what_the_project_handles_itself_is_not_listed(api):
    @api.get("/x")
    @raises(Conflict)
    def view(request, page: int): ...

    assert {409, 422} <= responses("/n/x", "get").keys()
    for cls in (ValidationError, Conflict):
        api.add_exception_handler(cls, lambda request, exc: HttpResponse(status=418))
    assert list(responses("/n/x", "get")) == [200, 404, 500, 503]


def test_another_format_is_left_alone(api, configure):
    @api.get("/x")
    def view(request): ...

    configure(FORMAT="drf")
    assert list(responses("/n/x", "get")) == [200]
