"""An error leads the client to its own input, whoever found the fault."""

import datetime
from decimal import Decimal

import django_filters.rest_framework
import pytest
from django.core import validators
from django.db import connection
from rest_framework import generics
from rest_framework import serializers as s

import plinth_errors as pe
from plinth_errors.db import translate_db_errors
from tests.entries import fire, validate_with
from tests.factories import AuthorFactory, BookFactory
from tests.testapp.models import Author, Book

pytestmark = pytest.mark.django_db(transaction=True)


def places(response):
    return [e.get("pointer") or f"?{e.get('parameter')}" for e in response.json()["errors"]]


class Renamed(s.ModelSerializer):
    login = s.CharField(source="email")

    class Meta:
        model, fields = Author, ["login"]


class Team(s.Serializer):
    people = Renamed(many=True, source="members")

    def create(self, data):
        self.context["write"](data.pop("members"))
        return data


def one_by_one(rows):
    for row in rows:
        Author.objects.create(**row)


def in_bulk(rows):
    Author.objects.bulk_create(Author(**row) for row in rows)


def cleaned(rows):
    for row in rows:
        author = Author(**row)
        author.full_clean()
        author.save()


def logins(*names):
    return [{"login": name} for name in names]


def test_a_renamed_field():
    AuthorFactory(email="taken")
    response = fire(validate_with(Renamed, save=True), body={"login": "taken"})
    assert (places(response), list(response.json()["fields"])) == (["#/login"], ["login"])


@pytest.mark.parametrize(("names", "row"), [("a taken b", 1), ("taken a", 0), ("a b a", 2)])
def test_the_row_of_a_list(names, row):
    AuthorFactory(email="taken")
    response = fire(validate_with(Renamed, save=True, many=True), body=logins(*names.split()))
    assert places(response) == [f"#/{row}/login"]


@pytest.mark.parametrize("write", [one_by_one, in_bulk, cleaned, translate_db_errors()(one_by_one)])
def test_the_row_of_a_nested_list(write):
    action = validate_with(Team, save=True, context={"write": write})
    assert places(fire(action, body={"people": logins("a", "b", "a", "c")})) == ["#/people/2/login"]


def test_where_the_row_cannot_be_known_it_points_at_the_list():
    AuthorFactory(email="taken")
    action = validate_with(Team, save=True, context={"write": in_bulk})
    expected = "#/people" if connection.vendor == "sqlite" else "#/people/1/login"
    assert places(fire(action, body={"people": logins("a", "taken")})) == [expected]


def test_a_serializer_over_one_member_whose_view_writes():
    def action(request):
        serializer = Renamed(data=request.data["user"])
        serializer.is_valid(raise_exception=True)
        Author.objects.create(**serializer.validated_data)

    AuthorFactory(email="taken")
    assert places(fire(action, body={"user": {"login": "taken"}})) == ["#/user/login"]


@pytest.mark.parametrize("options", [{}, {"validators": []}], ids=["validator", "database"])
def test_a_hidden_field_is_left_out(options):
    book = BookFactory()

    class Own(s.ModelSerializer):
        author = s.HiddenField(default=book.author)

        class Meta:
            model, fields = Book, ["author", "title"]

    response = fire(validate_with(Own, save=True, **options), body={"title": book.title})
    assert (response.status_code, places(response)) == (409, ["#/title"])


def refuse(value):
    raise pe.Validation("Not an account.")


class Account(s.Serializer):
    iban = s.CharField(required=False)
    others = s.ListField(child=s.CharField(validators=[refuse]), required=False)
    closed = s.BooleanField(required=False)

    def validate_iban(self, value):
        return value if value == "good" else refuse(value)

    def validate(self, data):
        if data.get("closed"):
            raise pe.Validation(fields={"closed": "Reopen it first."})
        return data


class Payee(s.Serializer):
    accounts = Account(many=True)


@pytest.mark.parametrize(
    ("serializer", "body", "pointer"),
    [
        (Account, {"iban": "x"}, "#/iban"),
        (Account, {"others": ["x"]}, "#/others/0"),
        (Account, {"closed": True}, "#/closed"),
        (Payee, {"accounts": [{"iban": "good"}, {"iban": "x"}]}, "#/accounts/1/iban"),
        (Payee, {"accounts": [{}, {"closed": True}]}, "#/accounts/1/closed"),
    ],
)
def test_a_typed_error_in_a_validator(serializer, body, pointer):
    assert places(fire(validate_with(serializer), body=body)) == [pointer]


@pytest.mark.parametrize("method", ["GET", "PATCH", "DELETE"])
@pytest.mark.parametrize("name", ["age", "years_min"])
def test_a_filter_names_its_parameter_on_every_method(method, name):
    class Filters(django_filters.rest_framework.FilterSet):
        age = django_filters.NumberFilter()
        years = django_filters.RangeFilter("age")

    class View(generics.RetrieveUpdateDestroyAPIView):
        queryset = Author.objects.all()
        filter_backends = [django_filters.rest_framework.DjangoFilterBackend]
        filterset_class = Filters

    response = fire(View.as_view(), "custom", method=method, suffix=f"?{name}=many", body={name: 1})
    assert places(response) == [f"?{name}"]


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_a_serializer_over_the_query(method, configure):
    class Query(s.Serializer):
        tag_ids = s.ListField(child=s.IntegerField())

    def action(request):
        Query(data=request.query_params).is_valid(raise_exception=True)

    configure(FIELD_NAME_TRANSFORM=str.upper)
    assert places(fire(action, method=method, suffix="?tag_ids=1&tag_ids=x")) == ["?tag_ids"]


def test_a_views_detail_is_no_field_but_a_serializers_is():
    class Report(s.Serializer):
        detail = s.CharField()

    body = fire(s.ValidationError({"detail": "The cart is empty."}), method="POST").json()
    assert (body["detail"], "fields" in body) == ("The cart is empty.", False)
    assert places(fire(validate_with(Report), body={})) == ["#/detail"]


@pytest.mark.parametrize(
    ("field", "value", "params"),
    [
        (s.IntegerField(min_value=3), 1, {"min_value": 3}),
        (s.IntegerField(min_value=0), -1, {"min_value": 0}),
        (s.CharField(max_length=2), "long", {"max_length": 2}),
        (s.ListField(min_length=2), [1], {"min_length": 2}),
        (Account(many=True, max_length=1), [{}, {}], {"max_length": 1}),
        (s.DecimalField(5, 1), "1.25", {"max_decimal_places": 1}),
        (s.DecimalField(3, 1), "123", {"max_whole_digits": 2}),
        (s.DecimalField(5, 2, max_value=Decimal("1.50")), "2", {"max_value": "1.50"}),
        (
            s.IntegerField(max_value=100, validators=[validators.MaxValueValidator(10)]),
            50,
            {"max_value": 10},
        ),
        (
            s.DateField(validators=[validators.MinValueValidator(datetime.date(2026, 1, 1))]),
            "2025-01-01",
            {"min_value": "2026-01-01"},
        ),
        (s.IntegerField(), "x", None),
    ],
)
def test_params_hold_the_limit(field, value, params):
    serializer = type("Serializer", (s.Serializer,), {"n": field})
    [entry] = fire(validate_with(serializer), body={"n": value}).json()["errors"]
    assert entry.get("params") == params


@pytest.mark.parametrize(
    "check",
    [
        lambda r: Author(email="x" * 101).full_clean(),
        lambda r: pe.Validator().max_length("email", "x" * 101, 100).raise_if_invalid(),
    ],
)
def test_params_of_djangos_validators_never_hold_the_input(check):
    [entry] = fire(check, method="POST").json()["errors"]
    assert entry["params"] == {"max_length": 100}
