from urllib.parse import unquote

import jsonpointer
import pytest
from django import forms
from django.core import exceptions
from hypothesis import given
from hypothesis import strategies as st
from rest_framework import serializers as s

import plinth_errors as pe
from tests.entries import fire, validate_with
from tests.testapp.models import Author


class Row(s.Serializer):
    n = s.IntegerField()

    def validate(self, data):
        if data["n"] == 13:
            raise s.ValidationError("unlucky", "unlucky")
        if data["n"] == 14:
            raise exceptions.ValidationError({"__all__": "also unlucky"})
        if data["n"] == 15:
            raise pe.Gone("typed", details={"n": 15})
        return data


class Everything(s.Serializer):
    row = Row(required=False)
    rows = Row(many=True, required=False)
    grid = s.ListField(child=s.ListField(child=s.IntegerField()), required=False)
    named = s.DictField(child=s.ListField(child=s.IntegerField()), required=False)
    status = s.IntegerField(required=False)
    choice = s.ChoiceField(["a"], required=False)


def pointers(response):
    return [error["pointer"] for error in response.json()["errors"]]


@pytest.mark.parametrize(
    ("body", "pointer", "field"),
    [
        ({"row": {}}, "#/row/n", "row.n"),
        ({"row": {"n": 13}}, "#/row", "row"),
        ({"row": {"n": 14}}, "#/row", "row"),
        ({"rows": [{"n": 1}, {}]}, "#/rows/1/n", "rows.1.n"),
        ({"rows": [{"n": 13}]}, "#/rows/0", "rows.0"),
        ({"rows": 5}, "#/rows", "rows"),
        ({"grid": [[1], [2, "x"]]}, "#/grid/1/1", "grid.1.1"),
        ({"named": {"a/b~": 1}}, "#/named/a~1b~0", "named.a/b~"),
        ({"named": {"c%d é": 1}}, "#/named/c%25d%20%C3%A9", "named.c%d é"),
        ({"named": {"": 1}}, "#/named/", "named."),
        ({"named": {"non_field_errors": 1}}, "#/named/non_field_errors", "named.non_field_errors"),
        ({"status": "x"}, "#/status", "status"),
        ({"choice": "\ud83d"}, "#/choice", "choice"),
        ([], "#", None),
    ],
)
def test_paths(body, pointer, field):
    response = fire(validate_with(Everything), body=body)
    assert response.json()["status"] == 422
    assert pointers(response) == [pointer]
    assert list(response.json().get("fields", [None])) == [field]


def test_index_zero_survives():
    assert pointers(fire(validate_with(Row, many=True), body=[{}])) == ["#/0/n"]


def test_a_renamed_non_field_key(settings):
    settings.REST_FRAMEWORK = {**settings.REST_FRAMEWORK, "NON_FIELD_ERRORS_KEY": "general"}
    assert pointers(fire(validate_with(Row), body={"n": 13})) == ["#"]


def test_a_typed_error_in_validate_arrives_whole():
    body = fire(validate_with(Everything), body={"rows": [{"n": 15}]}).json()
    assert (body["code"], body["detail"], body["details"]) == ("gone", "typed", {"n": 15})


@pytest.mark.parametrize(("rows", "omitted"), [(999, None), (1000, None), (50_000, 49_000)])
def test_many_failing_rows(rows, omitted):
    body = fire(validate_with(Row, many=True), body=[{}] * rows).json()
    assert len(body["errors"]) == len(body["fields"]) == min(rows, 1000)
    assert body.get("errors_omitted") == omitted


def test_a_get_names_parameters():
    response = fire(pe.Validation(fields={"page.size": ["too big", "odd"]}))
    assert response.json()["fields"] == {"page.size": "too big"}
    assert response.json()["errors"][1] == {
        "parameter": "page.size",
        "code": "invalid",
        "detail": "odd",
    }


class Signup(forms.Form):
    name = forms.CharField(min_length=3)

    def clean(self):
        raise exceptions.ValidationError("closed", "closed")


@pytest.mark.parametrize(
    "wrap", [lambda e: pe.Validation(fields=e), lambda e: exceptions.ValidationError(e.as_data())]
)
def test_forms(wrap):
    errors = fire(wrap(Signup({"name": "a"}).errors), "plain", body={"name": "a"}).json()["errors"]
    assert [(e["pointer"], e["code"]) for e in errors] == [
        ("#/name", "min_length"),
        ("#", "closed"),
    ]


@pytest.mark.django_db
def test_full_clean_fills_in_its_placeholders():
    body = fire(lambda r: Author(email="x" * 101).full_clean(), method="POST").json()
    assert body["fields"] == {"email": "Ensure this value has at most 100 characters (it has 101)."}
    assert body["errors"][0]["code"] == "max_length"


cells = st.lists(st.sampled_from([1, "bad"]), max_size=3)


@given(
    st.fixed_dictionaries(
        {
            "status": st.just("bad"),
            "grid": st.lists(cells | st.just("bad"), max_size=3),
            "named": st.dictionaries(st.text(max_size=6) | st.text("~/%01#. "), cells, max_size=3),
            "rows": st.lists(st.fixed_dictionaries({"n": st.sampled_from([1, "bad"])}), max_size=3),
        }
    )
)
def test_each_pointer_resolves_to_a_bad_value(body):
    found = pointers(fire(validate_with(Everything), body=body))
    assert {jsonpointer.resolve_pointer(body, unquote(p[1:])) for p in found} == {"bad"}
    assert len(set(found)) == repr(body).count("'bad'")
