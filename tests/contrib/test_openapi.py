import json
import subprocess
import sys

import jsonschema
import pytest
from django.urls import path
from drf_spectacular.utils import (
    OpenApiParameter,
    OpenApiResponse,
    extend_schema,
    inline_serializer,
)
from openapi_spec_validator import validate
from rest_framework import generics, pagination, permissions, serializers, throttling
from rest_framework.decorators import api_view, authentication_classes
from rest_framework.test import APIClient

import plinth_errors as pe
from plinth_errors.contrib._openapi.declarations import raises
from tests.contrib import ENUMS, HOOK, content, examples, generate, statuses
from tests.respond.test_catalog import Hidden, OverQuota, SeatTaken
from tests.testapp.models import Author

AUTHOR = "/v2/authors/{id}/"


class AuthorSerializer(serializers.ModelSerializer):
    class Meta:
        model = Author
        fields = ["id", "email"]
        extra_kwargs = {"email": {"error_messages": {"required": "We need an address."}}}


class Detail(generics.RetrieveUpdateAPIView):
    queryset = Author.objects.all()
    serializer_class = AuthorSerializer
    permission_classes = [permissions.IsAuthenticated]
    throttle_classes = [throttling.UserRateThrottle]

    @raises(SeatTaken)
    @extend_schema(responses={200: AuthorSerializer, 404: OpenApiResponse(description="Mine")})
    def put(self, request, pk):
        return super().put(request, pk)


class Search(serializers.Serializer):
    min_age = serializers.IntegerField(required=False)


class Authors(generics.ListCreateAPIView):
    queryset = Author.objects.order_by("pk")
    serializer_class = AuthorSerializer
    pagination_class = type("Pages", (pagination.LimitOffsetPagination,), {"default_limit": 5})

    @extend_schema(parameters=[Search])
    def get(self, request):
        Search(data=request.query_params).is_valid(raise_exception=True)
        return super().get(request)


@raises(pe.Gone)
@extend_schema(responses={204: None})
@api_view()
@authentication_classes([])
def ping(request):
    pass


urlpatterns = [
    path("v1/ping/", ping),
    path("v2/authors/", Authors.as_view()),
    path("v2/authors/<int:pk>/", Detail.as_view()),
]


def only_post(*errors, **described):
    view = extend_schema(**{"request": None, "responses": {204: None}, **described})
    return [path("x/", raises(*errors)(view(api_view(["POST"])(lambda request: None))))]


def fits(schema, body, *where):
    root = {**content(schema, *where)["schema"], "components": schema["components"]}
    return jsonschema.Draft202012Validator(root).is_valid(body)


@pytest.mark.parametrize("version", ["3.0.3", "3.1.0"])
def test_each_operation_gets_what_it_can_give(version):
    schema = generate(urlpatterns, OAS_VERSION=version)
    validate(schema)
    assert statuses(schema, "/v1/ping/", "get") == "204 406 410 500 503"
    assert statuses(schema, AUTHOR, "get") == "200 401 404 406 422 429 500 503"
    assert statuses(schema, AUTHOR, "put") == "200 400 401 403 404 406 409 413 415 422 429 500 503"
    assert schema["paths"][AUTHOR]["put"]["responses"]["404"] == {"description": "Mine"}


def test_every_response_has_examples_that_fit_it_and_never_change(configure):
    configure(EXPOSE_DEBUG=True)
    schema = generate(urlpatterns)
    assert schema == generate(urlpatterns)
    for status in statuses(schema, AUTHOR, "patch").split()[1:]:
        where = AUTHOR, "patch", status
        [body] = examples(schema, *where).values()
        assert (body["status"], "debug" in body) == (int(status), False)
        assert fits(schema, body, *where)


@pytest.mark.urls(__name__)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"VALIDATION_STATUS": 400, "TYPE_BASE_URI": "/e/", "FIELD_NAME_TRANSFORM": str.upper},
        {"CONSTRAINTS": {"testapp.Author.email": SeatTaken}},
        {"EXPOSE_CONFLICT_FIELDS": False},
    ],
)
def test_the_examples_are_what_the_api_sends(options, configure, admin_user):
    configure(**options)
    schema, client, stranger = generate(urlpatterns), APIClient(), APIClient()
    client.force_authenticate(admin_user)
    without_token = APIClient(enforce_csrf_checks=True)
    without_token.force_login(admin_user)
    authors, own = "/v2/authors/", f"/v2/authors/{Author.objects.create(email='a').pk}/"
    for route, method, response in [
        (authors, "post", client.post(authors, {}, "json")),
        (authors, "post", client.post(authors, {"email": "a"}, "json")),
        (authors, "post", client.post(authors, "x", content_type="application/json")),
        (authors, "post", client.post(authors, "x", content_type="application/x-unknown")),
        (authors, "post", without_token.post(authors)),
        (authors, "get", client.get(authors, {"min_age": "abc"})),
        (authors, "get", client.get(authors, headers={"Accept": "a/b"})),
        (authors, "get", stranger.get(authors, headers={"Authorization": "Basic YTpi"})),
        (AUTHOR, "patch", client.patch(own, {"email": None}, "json")),
        (AUTHOR, "get", stranger.get(own)),
    ]:
        shown = list(examples(schema, route, method, response.status_code).values())
        assert {**response.json(), "trace_id": shown[0]["trace_id"]} in shown


@pytest.mark.parametrize("version", ["3.0.3", "3.1.0"])
@pytest.mark.parametrize(
    ("field", "many", "place"),
    [
        (serializers.CharField(), True, ("#/0/a", "required")),
        (serializers.IntegerField(required=False), False, ("#/a", "null")),
        (serializers.DateField(required=False, allow_null=True), False, ("#/a", "invalid")),
    ],
)
def test_the_mistake_in_a_body_suits_the_field(field, many, place, version):
    patterns = only_post(request=inline_serializer("Body", {"a": field}, many=many))
    [body] = examples(generate(patterns, OAS_VERSION=version), "/x/", "post", 422).values()
    assert [(entry["pointer"], entry["code"]) for entry in body["errors"]] == [place]


@pytest.mark.parametrize(
    ("options", "codes"),
    [({"required": True}, ["required"]), ({"enum": ["a"]}, ["invalid_choice"]), ({}, [])],
)
def test_the_mistake_in_a_query_suits_the_parameter(options, codes):
    patterns = only_post(parameters=[OpenApiParameter("q", str, **options)])
    [body] = examples(generate(patterns), "/x/", "post", 422).values()
    found = [(entry["parameter"], entry["code"]) for entry in body.get("errors", ())]
    assert found == [("q", code) for code in codes]


def test_a_declared_reason_has_a_type_and_other_reasons_still_fit():
    schema, where = generate(urlpatterns), (AUTHOR, "put", 409)
    choices = [choice["$ref"] for choice in content(schema, *where)["schema"]["anyOf"]]
    assert choices == ["#/components/schemas/SeatTakenProblem", "#/components/schemas/Problem"]
    body = examples(schema, *where)["SeatTaken"]
    assert body["reason"] == "seat_taken"
    assert fits(schema, {**body, "reason": "from_a_library"}, *where)
    assert not fits(schema, {**body, "code": "no_such_code"}, *where)
    codes = set(schema["components"]["schemas"]["ProblemCode"]["enum"])
    assert {"conflict", "client_error", "over_quota", "ledger_broken"} <= codes


def test_awkward_declarations():
    namesake = type("SeatTaken", (pe.Conflict,), {"reason": "row_taken"})
    schema = generate(only_post(OverQuota, Hidden, SeatTaken, SeatTaken, namesake))
    validate(schema)
    assert examples(schema, "/x/", "post", 402)["OverQuota"]["code"] == "over_quota"
    reasons = [body["reason"] for body in examples(schema, "/x/", "post", 409).values()]
    assert reasons == ["seat_taken", "row_taken", "already_exists"]
    assert len(content(schema, "/x/", "post", 409)["schema"]["anyOf"]) == 3
    assert Hidden.reason not in json.dumps(schema)


def test_what_repeats_is_stored_once():
    more = [path(f"{n}/<int:pk>/", Detail.as_view()) for n in "abc"]
    assert generate(urlpatterns + more)["components"] == generate(urlpatterns)["components"]


def test_a_projects_own_components_are_kept():
    own = {"schemas": {"Problem": {"type": "string"}}, "responses": {"Gone": {"description": "x"}}}
    schema = generate(urlpatterns, APPEND_COMPONENTS=own)
    validate(schema)
    assert schema["components"]["schemas"]["Problem"] == {"type": "string"}
    assert schema["components"]["responses"]["Gone"] == {"description": "x"}
    assert content(schema, "/v1/ping/", "get", 410)["schema"]["$ref"].endswith("/PlinthProblem")


def test_an_operation_that_is_written_out_survives_a_second_schema():
    patterns = only_post(operation={"operationId": "x", "responses": {"204": {"description": ""}}})
    assert generate(patterns) == generate(patterns)


def test_it_follows_the_settings(configure):
    configure(VALIDATION_STATUS=400, FORMAT={"/v1/": "drf"})
    schema = generate(urlpatterns, SCHEMA_PATH_PREFIX="/v[12]", SCHEMA_PATH_PREFIX_TRIM=True)
    assert statuses(schema, "/ping/", "get") == "204"
    assert statuses(schema, "/authors/{id}/", "get") == "200 400 401 404 406 429 500 503"


def test_hooks_in_the_wrong_order_get_a_warning(capsys):
    generate(urlpatterns, POSTPROCESSING_HOOKS=[HOOK, ENUMS])
    assert "after postprocess_schema_enums" in capsys.readouterr().err


def test_the_shared_part_imports_no_schema_library():
    code = (
        "import sys; from django.conf import settings; settings.configure();"
        "from plinth_errors.contrib._openapi import declarations, responses;"
        "print({'drf_spectacular', 'ninja'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
