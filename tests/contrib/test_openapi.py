import pytest
from django.urls import path
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.settings import patched_settings
from drf_spectacular.utils import OpenApiResponse, extend_schema
from openapi_spec_validator import validate
from rest_framework import generics, permissions, serializers, throttling
from rest_framework.decorators import api_view, authentication_classes

import plinth_errors as pe
from plinth_errors.contrib.spectacular import raises
from tests.respond.test_catalog import SeatTaken
from tests.testapp.models import Author


class AuthorSerializer(serializers.ModelSerializer):
    class Meta:
        model = Author
        fields = ["email"]


class Detail(generics.RetrieveUpdateAPIView):
    queryset = Author.objects.all()
    serializer_class = AuthorSerializer
    permission_classes = [permissions.IsAuthenticated]
    throttle_classes = [throttling.UserRateThrottle]

    @raises(SeatTaken)
    @extend_schema(responses={200: AuthorSerializer, 404: OpenApiResponse(description="Mine")})
    def put(self, request, pk):
        return super().put(request, pk)


@raises(pe.Gone)
@extend_schema(responses={204: None})
@api_view()
@authentication_classes([])
def ping(request):
    pass


def generate(**settings):
    hooks = ["plinth_errors.contrib.spectacular.add_problem_responses"]
    patterns = [path("v1/ping/", ping), path("v2/authors/<int:pk>/", Detail.as_view())]
    with patched_settings({"POSTPROCESSING_HOOKS": hooks, **settings}):
        return SchemaGenerator(patterns=patterns).get_schema(public=True)


def statuses(schema, route, method):
    return " ".join(sorted(schema["paths"][route][method]["responses"]))


@pytest.mark.parametrize("version", ["3.0.3", "3.1.0"])
def test_each_operation_gets_what_it_can_give(version):
    schema = generate(OAS_VERSION=version)
    validate(schema)
    assert statuses(schema, "/v1/ping/", "get") == "204 406 410 500 503"
    assert statuses(schema, "/v2/authors/{id}/", "get") == "200 401 404 406 422 429 500 503"
    assert (
        statuses(schema, "/v2/authors/{id}/", "put")
        == "200 400 401 403 404 406 409 413 415 422 429 500 503"
    )


def test_examples_and_a_views_own_responses():
    responses = generate()["paths"]["/v2/authors/{id}/"]["put"]["responses"]
    content = responses["409"]["content"]["application/problem+json"]
    assert content["schema"] == {"$ref": "#/components/schemas/Problem"}
    assert content["examples"]["SeatTaken"]["value"]["reason"] == "seat_taken"
    assert responses["404"] == {"description": "Mine"}


def test_it_follows_the_settings(configure):
    configure(VALIDATION_STATUS=400, FORMAT={"/v1/": "drf"})
    schema = generate(SCHEMA_PATH_PREFIX="/v[12]", SCHEMA_PATH_PREFIX_TRIM=True)
    assert statuses(schema, "/ping/", "get") == "204"
    assert statuses(schema, "/authors/{id}/", "get") == "200 400 401 404 406 429 500 503"
