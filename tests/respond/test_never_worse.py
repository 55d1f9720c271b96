"""What works on stock Django and DRF works with us, and looking for detail costs no status."""

import logging
import pickle
from decimal import Decimal

import pytest
from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.response import Response
from rest_framework.views import APIView

import plinth_errors as pe
from plinth_errors._translate import annotate
from plinth_errors._translate.facts import Facts, fact
from plinth_errors.drf import exception_handler
from tests.entries import fire, validate_with
from tests.factories import AuthorFactory
from tests.testapp.models import Author


def refuse(value):
    raise pe.Conflict


class Named(serializers.Serializer):
    name = serializers.CharField(required=False)
    age = serializers.IntegerField(required=False, min_value=3)

    def validate_name(self, value):
        refuse(value)


class Login(serializers.ModelSerializer):
    login = serializers.CharField(source="email")

    class Meta:
        model, fields = Author, ["login"]


NAMES = serializers.ListField(child=serializers.CharField(validators=[refuse]))


@pytest.mark.parametrize("suffix", ["", "?page=2"])
@pytest.mark.parametrize(
    "action",
    [
        lambda request: Named().run_validation(request.data),
        lambda request: Named().to_internal_value(request.data),
        lambda request: NAMES.run_validation(["x"]),
    ],
)
def test_a_typed_error_outside_is_valid(action, suffix):
    assert fire(action, body={"name": "x"}, suffix=suffix).status_code == 409


FAILURES = [
    (validate_with(Named), {"name": "x"}, 409),
    (validate_with(Named), {"age": 1}, 422),
    (validate_with(Login, save=True), {"login": "taken"}, 409),
    (lambda request: Author(email=request.data["email"]).full_clean(), {"email": "x" * 101}, 422),
    (lambda request: Author.objects.filter(id=request.data["id"]), {"id": "x"}, 422),
]


def broken(*args):
    raise RuntimeError("on purpose")


def assert_statuses(failures):
    AuthorFactory(email="taken")
    for action, body, status in failures:
        assert fire(action, body=body, suffix="?page=2").status_code == status


@pytest.mark.breaks_us
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("position", range(len(annotate.STEPS)))
def test_each_annotating_step_may_fail(position, monkeypatch, caplog):
    steps = list(annotate.STEPS)
    steps[position] = broken
    monkeypatch.setattr(annotate, "STEPS", steps)
    assert_statuses(FAILURES)
    assert "on purpose" in caplog.text


@pytest.mark.breaks_us
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    "name", [name for name, value in vars(Facts).items() if type(value) is fact and name != "rule"]
)
def test_so_may_each_fact_but_the_broken_rule_itself(name, monkeypatch):
    monkeypatch.setattr(vars(Facts)[name], "_read", broken)
    assert_statuses(FAILURES[:4])  # the last is the client's only on the evidence


def test_the_projects_exception_is_left_as_it_was():
    error = pe.Validation(fields={"tag": "Unknown."})
    before = dict(vars(error))
    assert fire(error, suffix="?tag[]=x").json()["fields"] == {"tag[]": "Unknown."}
    assert vars(error) == before


@pytest.mark.parametrize("status", [200, 400, 500])
def test_a_view_that_replaces_its_headers(status):
    response = HttpResponse(status=status)
    response.headers = {"X-A": "1"}
    sent = fire(lambda request: response, "plain")
    assert (sent.status_code, sent.headers["X-A"]) == (status, "1")


@pytest.mark.django_db
def test_a_wrapping_handler_may_add_whatever_drf_can_send(settings):
    def handler(exc, context):
        response = exception_handler(exc, context)
        response.data["more"] = [{1}, Author.objects.values("age"), b"raw", Decimal("1.5")]
        return response

    AuthorFactory()
    settings.REST_FRAMEWORK = {"EXCEPTION_HANDLER": handler}
    response = fire(NotFound())
    assert (response.status_code, response.json()["more"]) == (
        404,
        [[1], [{"age": 30}], "raw", 1.5],
    )


@pytest.mark.parametrize("status", [200, 207, 400])
def test_a_view_that_handles_one_item_of_a_batch(status):
    class Batch(APIView):
        def get(self, request):
            items = [self.handle_exception(exc).data["code"] for exc in (NotFound(), pe.Gone())]
            return Response(items, status)

    response = fire(Batch.as_view(), "custom")
    assert (response.status_code, response["Content-Type"]) == (status, "application/json")
    assert response.json() == ["not_found", "gone"]


def test_the_log_record_factory_is_still_a_class_whose_records_pickle():
    class Record(logging.getLogRecordFactory()):
        pass

    arguments = "name", logging.INFO, __file__, 1, "text", (), None
    assert type(Record(*arguments)) is Record
    assert pickle.loads(pickle.dumps(logging.getLogRecordFactory()(*arguments))).msg == "text"
