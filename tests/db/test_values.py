"""Values that a column cannot hold, and the bugs that a database reports with the same codes."""

import json

import pytest
from django.db import connection
from django.db.models import F, JSONField, Value
from django.db.models.functions import Cast, Concat
from rest_framework.pagination import LimitOffsetPagination

from tests import servers
from tests.db import (
    INTERNAL,
    MYSQL,
    MYSQL_FAMILY,
    NOT_SQLITE,
    POSTGRESQL,
    SQLITE,
    answer,
    answer_to,
    only,
    verdict,
)
from tests.entries import fire
from tests.factories import AuthorFactory
from tests.testapp.models import Author, Note

pytestmark = pytest.mark.django_db(transaction=True)

EMOJI = "\N{GRINNING FACE}"
notes = Note.objects


def invalid(*fields):
    return 422, "invalid_value", list(fields)


def sql(statement, *parameters):
    connection.cursor().execute(statement, parameters or None)


def nested(depth):
    return "[" * depth + "]" * depth


@pytest.fixture
def note(tables):
    tables(Note)
    return notes.create(text="a", title="a", data={"a": 1})


def collate(column, collation):
    sql(f"ALTER TABLE testapp_note MODIFY {column} varchar(20) COLLATE {collation}")


@MYSQL_FAMILY
@pytest.mark.parametrize("language", ["", "de_DE"])
@pytest.mark.parametrize(
    ("collation", "text"),
    [("utf8mb3_general_ci", EMOJI), ("latin1_swedish_ci", "a'日本"), ("ascii_general_ci", "é'`")],
)
def test_text_outside_a_columns_character_set(note, speak, language, collation, text):
    def answer_for(write):
        return answer_to({"text": text}, lambda data: write(data["text"]))

    collate("text", collation)
    speak(language)
    assert answer_for(lambda text: notes.create(text=text)) == invalid("text")
    assert answer_for(lambda text: notes.update(text=text)) == invalid("text")
    assert answer_for(lambda text: notes.update(text=Concat("text", Value(text)))) == invalid()
    assert answer_for(lambda text: notes.filter(text=text).exists()) == invalid()
    assert answer_for(lambda text: notes.filter(text__icontains=text).exists()) == invalid()
    assert answer_for(lambda text: notes.filter(text__in=[text, "b"]).exists()) == invalid()
    assert answer_for(lambda text: notes.filter(text__in=[text, "b", "c"]).exists()) == invalid()


@MYSQL
def test_a_prepared_statements_parameter_outside_the_character_set(note, session):
    def search(data):
        sql("PREPARE search FROM 'SELECT 1 FROM testapp_note WHERE text = ?'")
        sql("SET @text = %s", data["text"])
        sql("EXECUTE search USING @text")

    collate("text", "utf8mb3_general_ci")
    assert answer_to({"text": EMOJI}, search) == invalid()


@MYSQL_FAMILY
def test_two_columns_that_disagree_are_the_servers_fault(note):
    def answer_for(title, **lookup):
        rows = notes.filter(**lookup)
        return answer_to({"title": title}, lambda data: rows.exclude(**data).exists())

    collate("text", "utf8mb4_general_ci")
    collate("title", "utf8mb4_unicode_ci")
    assert answer_for(EMOJI, text=F("title")) == INTERNAL
    assert answer_for(EMOJI, text__in=[F("title"), "b"]) == INTERNAL
    assert answer_for("a", text__in=[F("title"), "b", "c"]) == INTERNAL


@NOT_SQLITE
def test_text_in_a_number_column_is_the_servers_fault():
    insert = "INSERT INTO testapp_author (email, age) VALUES (%s, %s)"
    assert answer_to({"email": EMOJI}, lambda data: sql(insert, data["email"], "x")) == INTERNAL


def json_case(name, document, *names):
    return pytest.param(document, id=name, marks=pytest.mark.only_on(*names))


BAD_JSON = [
    json_case("lone high surrogate", '{"a": "\\ud83d"}', "postgresql", "mysql"),
    json_case("lone low surrogate", '["\\udc00"]', "postgresql", "mysql"),
    json_case("surrogate in a key", '{"\\ud83d": 1}', "postgresql", "mysql"),
    json_case("infinite", "[1e999]"),
]


@pytest.mark.parametrize("document", BAD_JSON)
def test_json_that_cannot_be_stored(note, document):
    body, expected = f'{{"data": {document}}}', invalid(*only("mysql sqlite", "data"))
    assert answer_to(body, lambda data: notes.create(**data)) == expected
    assert answer_to(body, lambda data: notes.update(**data)) == expected


@pytest.mark.only_on("postgresql", "real_mysql")
@pytest.mark.parametrize("document", BAD_JSON)
def test_such_json_in_a_filter(note, document):
    def search(data):
        return notes.filter(data__contains=data["data"]).exists()

    assert answer_to(f'{{"data": {document}}}', search) == invalid()


@SQLITE
def test_infinity_in_a_filter_on_a_key(note):
    def search(data):
        return notes.filter(data__a=data["a"]).exists()

    assert answer_to('{"a": [1e999]}', search) == invalid()


@pytest.mark.only_on("psycopg3")
def test_bad_json_with_server_side_binding(note, session, monkeypatch):
    monkeypatch.setitem(connection.settings_dict, "OPTIONS", {"server_side_binding": True})
    connection.close()
    assert answer_to({"data": ["\ud83d"]}, lambda data: notes.create(**data)) == invalid()


@MYSQL_FAMILY
def test_json_that_is_too_deep(note):
    body = {"data": json.loads(nested(120))}
    assert answer_to(body, lambda data: notes.create(**data)) == invalid(*only("mariadb", "data"))


@MYSQL
def test_a_json_key_that_is_too_long(note):
    assert answer_to({"data": {"k" * 70_000: 1}}, lambda data: notes.create(**data)) == invalid()


@pytest.mark.only_on("postgresql", "real_mysql", "sqlite")
def test_stored_text_that_is_no_json_is_the_servers_fault(note):
    def search(data):
        if "sqlite" in servers.names():
            return sql("SELECT json(text) FROM testapp_note WHERE title = %s", data["title"])
        return list(notes.filter(**data).values_list(Cast("text", JSONField())))

    assert answer_to({"title": "a"}, search) == INTERNAL


@POSTGRESQL
def test_nul_in_json(note):
    assert answer_to({"data": ["\0"]}, lambda data: notes.create(**data)) == invalid()


def paginate(request):
    LimitOffsetPagination().paginate_queryset(Author.objects.all(), request)


def skip(request):
    list(Author.objects.all()[int(request.query_params["limit"]) :])


def in_a_subquery(request):
    first = Author.objects.values("age")[int(request.query_params["limit"]) :][:1]
    list(Author.objects.annotate(first=first))


@pytest.mark.parametrize("view", [paginate, skip, in_a_subquery])
@pytest.mark.parametrize("digits", [20, 30, 400])
def test_a_limit_past_64_bits(view, digits):
    AuthorFactory()
    assert verdict(fire(view, suffix="?limit=" + "9" * digits)) == invalid()


def test_the_same_codes_for_another_cause_are_the_servers_fault():
    assert answer(lambda: sql("SELECT 1 FROM testapp_author LIMIT 'many'")) == INTERNAL
