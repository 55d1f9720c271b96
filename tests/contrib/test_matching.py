"""Each operation must get the errors of its own view, whatever its path is shown as."""

import pytest
from django.urls import include, path
from drf_spectacular.utils import extend_schema
from rest_framework import permissions, versioning
from rest_framework.urlpatterns import format_suffix_patterns
from rest_framework.views import APIView

import plinth_errors as pe
from plinth_errors.contrib._openapi.declarations import raises
from tests.contrib import HOOK, generate, statuses

MARKS = {"410", "412", "501"}


def view(error, exclude=None, **attributes):
    """Its description is the status that it declares, which shows whose operation it is."""

    @raises(error)
    @extend_schema(responses={204: None}, description=str(error.status), exclude=exclude)
    class Marked(APIView):
        def get(self, request, **kwargs):
            pass

    return Marked.as_view(**attributes)


def marks(schema):
    found = {}
    for route, item in schema["paths"].items():
        assert MARKS & set(item["get"]["responses"]) == {item["get"]["description"]}, route
        found[route] = item["get"]["description"]
    return found


def teams(prefix, **attributes):
    return [
        path(f"{prefix}teams/", view(pe.Gone, **attributes)),
        path(f"{prefix}old/teams/", view(pe.Unimplemented, **attributes)),
        path(f"{prefix}teams/<int:team_pk>/x/<int:pk>/", view(pe.PreconditionFailed, **attributes)),
    ]


def moved(endpoints):
    return [("/moved" + route, *rest) for route, *rest in endpoints]


def renamed(result, **kwargs):
    result["paths"] = {
        route.replace("old", "new").replace("{id}", "{key}"): item
        for route, item in result["paths"].items()
    }
    return result


TRIM = {"SCHEMA_PATH_PREFIX_TRIM": True}
PATH_SETTINGS = [
    {},
    TRIM,
    {**TRIM, "SCHEMA_PATH_PREFIX": "/API(/v[0-9])?"},
    {**TRIM, "SCHEMA_PATH_PREFIX": "/api/", "SCHEMA_PATH_PREFIX_INSERT": "gate/{tenant_id}/"},
    {"SCHEMA_PATH_PREFIX_INSERT": "/{tenant_id}", "CAMELIZE_NAMES": True},
    {"SCHEMA_COERCE_PATH_PK_SUFFIX": True, "CAMELIZE_NAMES": True},
    {"PREPROCESSING_HOOKS": [f"{__name__}.moved"], "SORT_OPERATIONS": False},
]


@pytest.mark.parametrize("settings", PATH_SETTINGS)
@pytest.mark.parametrize(
    ("prefix", "scheme"),
    [
        ("api/", None),
        ("api/<version>/", versioning.URLPathVersioning),
        ("api/", versioning.AcceptHeaderVersioning),
    ],
)
def test_path_settings(prefix, scheme, settings, capsys):
    schema = generate(teams(prefix, versioning_class=scheme), "v2", **settings)
    assert sorted(marks(schema).values()) == sorted(MARKS)
    assert "plinth_errors" not in capsys.readouterr().err


@pytest.mark.parametrize(("version", "status"), [("v1", "410"), ("v2", "501")])
def test_namespaces_that_are_trimmed_to_one_path(version, status):
    scheme = {"versioning_class": versioning.NamespaceVersioning}
    patterns = [
        path(f"{name}/", include(([path("teams/", view(error, **scheme))], name)))
        for name, error in [("v1", pe.Gone), ("v2", pe.Unimplemented)]
    ]
    schema = generate(patterns, version, SCHEMA_PATH_PREFIX="/v[12]", **TRIM)
    assert marks(schema) == {"/teams/": status}


@pytest.mark.parametrize(
    ("second", "status"),
    [
        ({}, "501"),
        ({"exclude": True}, "410"),
        ({"permission_classes": [permissions.IsAdminUser]}, "410"),
    ],
)
def test_two_views_with_one_path(second, status):
    patterns = [path("a/x/", view(pe.Gone)), path("b/x/", view(pe.Unimplemented, **second))]
    schema = generate(patterns, public=False, SCHEMA_PATH_PREFIX="/[ab]", **TRIM)
    assert marks(schema) == {"/x/": status}


def test_paths_that_differ_only_in_a_parameters_name():
    patterns = [path("x/<int:pk>/", view(pe.Gone)), path("x/<slug>/", view(pe.Unimplemented))]
    assert marks(generate(patterns)) == {"/x/{id}/": "410", "/x/{slug}/": "501"}


@pytest.mark.parametrize(
    ("hooks", "count"), [([], 6), (["drf_spectacular.hooks.preprocess_exclude_path_format"], 3)]
)
def test_format_suffixes(hooks, count):
    schema = generate(format_suffix_patterns(teams("")), PREPROCESSING_HOOKS=hooks)
    assert len(marks(schema)) == count


@pytest.mark.parametrize(("version", "is_described"), [("v1", False), ("v2", True)])
def test_the_format_goes_by_the_path_of_a_real_request(version, is_described, configure):
    configure(FORMAT={"/api/v1/": "drf"})
    patterns = teams("api/<version>/", versioning_class=versioning.URLPathVersioning)
    schema = generate(patterns, version, PREPROCESSING_HOOKS=[f"{__name__}.moved"])
    assert ("500" in statuses(schema, f"/moved/api/{version}/teams/", "get")) is is_described


def test_an_operation_with_no_view_gets_a_warning(capsys):
    extra = {"/extra/": {"get": {"operationId": "x", "responses": {"204": {"description": ""}}}}}
    hooks = [f"{__name__}.renamed", HOOK]
    schema = generate(teams(""), POSTPROCESSING_HOOKS=hooks, APPEND_PATHS=extra)
    [warning] = [line for line in capsys.readouterr().err.splitlines() if "plinth_errors" in line]
    assert "no view for GET /new/teams/" in warning
    assert statuses(schema, "/new/teams/", "get") == statuses(schema, "/extra/", "get") == "204"
    assert "412" in statuses(schema, "/teams/{team_pk}/x/{key}/", "get")
