"""Whose fault was it: the response, and what the error log says."""

import base64
import json

import pytest
import rest_framework
from django.contrib.auth.password_validation import MinimumLengthValidator
from django.contrib.sessions.backends.db import SessionStore
from django.core import exceptions
from django.core.signals import got_request_exception
from django.db import connection, models, transaction
from django.db.models import F, Value
from django.db.models.functions import Cast
from django.template import engines
from django.template.response import SimpleTemplateResponse
from drf_writable_nested import UniqueFieldsMixin
from packaging.version import Version
from rest_framework import generics, serializers

import plinth_errors as pe
from plinth_errors.db import translate_db_errors
from plinth_errors.errorlog.models import Occurrence
from tests import entries
from tests.db import NOT_SQLITE, POSTGRESQL
from tests.entries import SERVERS, fire
from tests.factories import AuthorFactory, BookFactory
from tests.testapp.models import Author, Book, Profile

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("taken")]


@pytest.fixture(params=["autocommit", "atomic_requests"])
def taken(request, transactional_db, atomic_requests):
    if request.param == "atomic_requests":
        atomic_requests()
    return AuthorFactory(email="taken")


def outcome(write, body=None, entry="drf", **kwargs):
    """The status, and how the log has it: "error", "warning" or None."""

    def action(request):
        data = request.data if entry == "drf" else json.loads(request.body or "{}")
        return write({**request.GET.dict(), **data} if isinstance(data, dict) else data)

    response = fire(action, entry, **kwargs, **({} if body is None else {"body": body}))
    found = Occurrence.objects.filter(trace_id=response["X-Request-Id"]).first()
    assert found is None or found.sample["exceptions"][0]["frames"]
    return response.status_code, found and ("warning" if found.group.is_warning else "error")


def duplicate(sent):
    AuthorFactory(email="taken", age=sent.get("age", 1))


def orphan(sent):
    Book.objects.create(author_id=9404, title=sent.get("title", ""))


def broken_check(sent):
    BookFactory(read=11)


@pytest.mark.parametrize("method", ["GET", "HEAD", "OPTIONS"])
@pytest.mark.parametrize("write", [duplicate, orphan, broken_check])
def test_a_violation_in_a_safe_request_is_a_crash(write, method):
    assert outcome(write, entry="plain", method=method) == (500, "error")


def test_unless_the_project_declared_it(configure):
    assert outcome(translate_db_errors()(duplicate)) == (409, None)
    configure(CONSTRAINTS={"testapp.Author.email": pe.Gone})
    assert outcome(duplicate) == outcome(duplicate, {"age": 30}) == (410, None)


@pytest.mark.parametrize("entry", ["drf", "plain"])
@pytest.mark.parametrize(
    ("write", "status"),
    [
        (duplicate, 409),
        (orphan, 404),
        (broken_check, 422),
        (lambda sent: Author(email="x" * 101).full_clean(), 422),
        (lambda sent: Author(email="taken").full_clean(), 409),
        (lambda sent: Author.objects.filter(pk=models.UUIDField().to_python("no-uuid")), 422),
    ],
)
def test_what_nothing_in_the_request_explains_is_a_warning(write, status, entry):
    assert outcome(write, {"age": 30}, entry) == (status, "warning")


def test_a_warning_sends_no_signal_alert_or_mail(mailoutbox, configure_log):
    configure_log(ALERT_EMAILS=["oncall@example.com"])
    heard = []

    def listen(**kwargs):
        heard.append(kwargs)

    got_request_exception.connect(listen)
    assert outcome(duplicate, {"age": 30}) == (409, "warning")
    assert (heard, mailoutbox) == ([], [])


@pytest.mark.parametrize("entry", ["drf", "plain"])
@pytest.mark.parametrize(
    ("body", "write", "status"),
    [
        ({"email": "taken"}, lambda sent: AuthorFactory(**sent), 409),
        (
            {"login": " TAKEN "},
            lambda sent: AuthorFactory(email=sent["login"].strip().lower()),
            409,
        ),
        ([{"login": "taken"}], lambda sent: AuthorFactory(email=sent[0]["login"]), 409),
        ({"read": 11}, lambda sent: BookFactory(**sent), 422),
        ({"name": "x" * 101}, lambda sent: Author(email=sent["name"]).full_clean(), 422),
        ({"ref": "no-uuid"}, lambda sent: models.UUIDField().to_python(sent["ref"]), 422),
        ({"secret": "short"}, lambda sent: MinimumLengthValidator().validate(sent["secret"]), 422),
        ({"name": "\ud83d"}, lambda sent: AuthorFactory(email=sent["name"]), 422),
    ],
)
def test_what_the_client_caused_stays_quiet(body, write, status, entry):
    assert outcome(write, body, entry) == (status, None)


@pytest.mark.parametrize("entry", ["drf", "plain"])
def test_a_clients_missing_parent_stays_quiet_wherever_its_body_is_still_known(entry):
    def write(sent):
        Book.objects.create(author_id=sent["authorId"])

    # At COMMIT the view has returned, and before 3.17.2 DRF leaves no copy of the body behind.
    at_commit = connection.settings_dict["ATOMIC_REQUESTS"] and connection.vendor != "mysql"
    is_lost = at_commit and entry == "drf" and Version(rest_framework.VERSION) < Version("3.17.2")
    assert outcome(write, {"authorId": 9404}, entry) == (404, "warning" if is_lost else None)


def test_so_does_a_renamed_foreign_key_that_fails_at_commit():
    class Serializer(serializers.ModelSerializer):
        writer = serializers.IntegerField(source="author_id")

        class Meta:
            model, fields, validators = Book, ["writer"], []

    class View(generics.CreateAPIView):
        serializer_class = Serializer

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(entries.custom, "cls", View, raising=False)  # as `as_view()` has it
        response = fire(View.as_view(), "custom", body={"writer": 9404})
    assert (response.status_code, Occurrence.objects.count()) == (404, 0)
    assert list(response.json().get("fields", ["writer"])) == ["writer"]


@pytest.mark.parametrize("method", ["DELETE", "POST"])
def test_so_does_a_refused_delete(method, taken):
    Profile.objects.create(author=taken)
    assert outcome(lambda sent: taken.delete(), method=method) == (409, None)


@pytest.mark.parametrize("error", [None, TimeoutError(), pe.Conflict(), pe.Downstream()])
def test_what_is_committed_is_never_refused(error):
    def hook():
        raise error or duplicate({})

    def write(sent):
        AuthorFactory(**sent)
        transaction.on_commit(hook)

    assert outcome(write, {"email": "saved"}) == (500, "error")
    assert Author.objects.filter(email="saved").exists()


def test_not_under_asgi_either_where_a_timeout_loses_its_traceback(monkeypatch):
    def hook():
        raise TimeoutError

    def write(sent):
        with transaction.atomic():
            transaction.on_commit(hook)

    monkeypatch.setitem(connection.settings_dict, "ATOMIC_REQUESTS", False)
    assert outcome(write, {}, server="asgi") == (500, "error")


def test_nor_offered_for_retry_when_rendering_fails():
    def slow():
        raise TimeoutError

    def page(sent):
        return SimpleTemplateResponse(engines["django"].from_string("{{ slow }}"), {"slow": slow})

    assert outcome(page, {}, "plain") == (500, "error")
    assert outcome(page, entry="plain") == (504, "error")


@pytest.mark.parametrize("server", SERVERS)
def test_nor_when_middleware_fails_on_the_way_out(server, monkeypatch):
    def time_out(*args, **kwargs):
        raise TimeoutError

    monkeypatch.setattr(SessionStore, "save", time_out)
    assert fire(lambda r: r.session.update({"a": 1}), "plain", server, body={}).status_code == 500


def overflow(sent):
    list(Author.objects.annotate(n=F("age") * Cast(Value(2**30), models.IntegerField())))


@POSTGRESQL
@pytest.mark.parametrize("kwargs", [{}, {"suffix": "?page=2"}, {"body": {"age": 30}}])
def test_a_limit_that_no_value_can_have_broken_is_a_crash(kwargs):
    assert outcome(overflow, **kwargs) == (500, "error")


@NOT_SQLITE
@pytest.mark.parametrize(
    ("body", "title", "expected"),
    [
        ({"age": 30}, "x" * 30, (500, "error")),
        ({"note": "hello"}, "x" * 30, (422, "warning")),
        ({"name": "y" * 15}, "Copy of " + "y" * 15, (422, "warning")),
        ({"title": "y" * 15}, "Copy of " + "y" * 15, (422, None)),
    ],
)
def test_a_text_that_is_too_long(body, title, expected):
    assert outcome(lambda sent: BookFactory(title=title), body) == expected


def test_a_huge_limit_is_the_clients():
    def page(sent):
        list(Author.objects.all()[: int(sent["limit"])])

    assert outcome(page, suffix=f"?limit={'9' * 30}") == (422, None)


def test_an_id_in_the_path_is_no_evidence(taken):
    response = fire(lambda r: duplicate({}), method="PUT", suffix="1/taken/")
    assert (response.status_code, Occurrence.objects.get().group.is_warning) == (409, True)
    assert response.json()["errors"][0].keys() == {"code", "detail"}


def test_nor_is_a_header_or_a_part_of_the_value():
    assert outcome(duplicate, {}, headers={"X-Login": "taken"}) == (409, "warning")
    assert outcome(duplicate, {"login": "take"}) == (409, "warning")


@pytest.fixture
def cleans_in_save(monkeypatch):
    def clean(self):
        raise exceptions.ValidationError("Too young.")

    monkeypatch.setattr(Author, "clean", clean)
    monkeypatch.setattr(Author, "save", lambda self, **kwargs: self.clean())
    return lambda sent: Author.objects.create(age=3)


def test_a_refusal_that_names_no_field_needs_any_field_of_its_model(cleans_in_save):
    assert outcome(cleans_in_save, {"age": 3}) == (422, None)
    assert outcome(cleans_in_save, {"colour": 3}) == (422, "warning")


def test_and_is_a_non_field_error_in_the_drf_format(cleans_in_save, configure):
    configure(FORMAT="drf")
    assert fire(cleans_in_save, body={"age": 3}).json() == {"non_field_errors": ["Too young."]}


class Rate(serializers.Serializer):
    rate = serializers.IntegerField()


def check_rate(data):
    Rate(data=data).is_valid(raise_exception=True)


@pytest.mark.parametrize("reply", [{"rate": "n/a"}, {"error": "down", "page": 2}])
@pytest.mark.parametrize("kwargs", [{}, {"suffix": "?lang=en"}, {"body": {"qty": 1}}])
def test_a_serializer_that_refuses_another_services_reply(reply, kwargs):
    assert outcome(lambda sent: check_rate(reply), **kwargs) == (422, "warning")
    assert "parameter" not in fire(lambda r: check_rate(reply), **kwargs).text


@pytest.mark.parametrize(
    ("body", "data"),
    [
        (None, lambda sent: {}),
        ({"a": 1}, lambda sent: {"rate": sent.get("rate")}),
        ({"a": 1}, lambda sent: {**sent, "owner": 7}),
        ({"cost": "x"}, lambda sent: {"rate": sent["cost"]}),
    ],
)
def test_a_serializer_over_the_clients_data_stays_quiet(body, data):
    assert outcome(lambda sent: check_rate(data(sent)), body) == (422, None)


@pytest.mark.parametrize("lookup", ["id", "age__gt", "book"])
@pytest.mark.parametrize("value", ["abc", "", "1.5"])
def test_text_in_a_number_filter(lookup, value):
    def search(sent):
        Author.objects.filter(**{lookup: value})

    assert outcome(search, suffix=f"?q={value}") == outcome(search, {"q": value}) == (422, None)
    assert outcome(search, suffix="?q=other") == (500, "error")
    assert fire(search, suffix=f"?q={value}").json()["errors"][0]["parameter"] == "q"


def test_a_list_in_a_number_filter():
    assert outcome(lambda sent: Author.objects.filter(id=sent["id"]), {"id": [1]}) == (422, None)


@POSTGRESQL
@pytest.mark.parametrize(
    "headers",
    [
        {"Cookie": 'sessionid="abcdefgh\\000ijkl"'},
        {"Authorization": "Basic " + base64.b64encode(b"a\0b:secret").decode()},
    ],
)
def test_a_strangers_nul_wakes_nobody(headers):
    assert outcome(print, headers=headers) == (422, "warning")


@pytest.mark.only_on("mysql")
def test_a_date_past_the_range_of_a_timestamp(session):
    def save(sent):
        connection.cursor().execute("INSERT INTO stamps VALUES (%s)", [sent["at"]])

    session("CREATE TEMPORARY TABLE stamps (at TIMESTAMP NULL)")
    assert outcome(save, {"at": "2999-01-01 00:00:00"}) == (422, None)
    assert outcome(lambda sent: save({"at": "soon"}), {"a": 1}) == (500, "error")


def test_a_duplicate_that_a_nested_writer_finds_gets_the_projects_error(configure):
    class Serializer(UniqueFieldsMixin, serializers.ModelSerializer):
        class Meta:
            model, fields = Author, ["email"]

    configure(CONSTRAINTS={"testapp.Author.email": pe.Gone})
    response = fire(entries.validate_with(Serializer, save=True), body={"email": "taken"})
    assert (response.status_code, list(response.json()["fields"])) == (410, ["email"])
