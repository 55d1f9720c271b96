"""Broken constraints and bad values, each raised by the real database inside a request."""

import json

import pytest
from django.db import connection, transaction
from django.db.models import F

from tests.db import (
    INTERNAL,
    NOT_MARIADB,
    NOT_SQLITE,
    POSTGRESQL,
    SQLITE,
    answer,
    answer_to,
    only,
    verdict,
)
from tests.entries import fire
from tests.factories import AuthorFactory, BookFactory, PageFactory
from tests.testapp import models
from tests.testapp.models import Author, Book, Editor, Profile, Seat, Shelf, Tag

pytestmark = pytest.mark.usefixtures("either_mode")

VALUE = "row-value"


def sql(statement, *parameters):
    connection.cursor().execute(statement, parameters or None)


def duplicate(*fields):
    return 409, "already_exists", list(fields)


def twice(write):
    write()
    write()


def tag_twice():
    link = {"book": BookFactory(), "tag": Tag.objects.create(name=VALUE)}
    twice(lambda: Book.tags.through.objects.create(**link))


def profile_twice():
    author = AuthorFactory()
    twice(lambda: Profile.objects.create(author=author))


def title_twice():
    author = AuthorFactory()
    twice(lambda: BookFactory(author=author, title=VALUE))


def booking(**values):
    return lambda: twice(lambda: models.Booking.objects.create(**values))


def case(name, write, expected, *marks):
    return pytest.param(write, expected, id=name, marks=marks)


named_by_servers = only("postgresql mysql", "author")
CASES = [
    case("unique", lambda: AuthorFactory.create_batch(2, email=VALUE), duplicate("email")),
    case("db_column", lambda: AuthorFactory.create_batch(2, nickname=VALUE), duplicate("nickname")),
    case("unique_together", title_twice, duplicate("author", "title")),
    case("UniqueConstraint", lambda: BookFactory.create_batch(2, isbn=VALUE), duplicate("isbn")),
    case(
        "UniqueConstraint on two fields",
        lambda: twice(lambda: Seat.objects.create(row=1, number=2)),
        duplicate("row", "number"),
    ),
    case(
        "conditional",
        lambda: PageFactory.create_batch(2, slug=VALUE),
        duplicate("slug"),
        NOT_MARIADB,
    ),
    case(
        "on an expression",
        lambda: [PageFactory(name=name) for name in (VALUE, VALUE.upper())],
        duplicate("name"),
        pytest.mark.only_on("postgresql", "sqlite", "real_mysql"),
    ),
    case("one-to-one", profile_twice, duplicate("author")),
    case("many-to-many row", tag_twice, duplicate("book", "tag")),
    case(
        "inherited, the parent's field",
        lambda: [Editor.objects.create(email=VALUE, badge=badge) for badge in "ab"],
        duplicate("email"),
    ),
    case(
        "inherited, the child's field",
        lambda: [Editor.objects.create(email=email, badge=VALUE) for email in "ab"],
        duplicate("badge"),
    ),
    case("primary key", lambda: twice(lambda: Tag.objects.create(name=VALUE)), duplicate("name")),
    case("an id that was given", lambda: AuthorFactory.create_batch(2, id=9001), duplicate("id")),
    case(
        "composite key",
        lambda: twice(lambda: Shelf.objects.create(room=1, level=2)),
        duplicate("room", "level"),
    ),
    case(
        "update",
        lambda: AuthorFactory.create_batch(2) and Author.objects.update(email=VALUE),
        duplicate("email"),
    ),
    case(
        "bulk_create",
        lambda: Author.objects.bulk_create(AuthorFactory.build_batch(2, nickname=VALUE)),
        duplicate("nickname"),
    ),
    case(
        "raw SQL",
        lambda: twice(lambda: sql("INSERT INTO testapp_tag (name) VALUES (%s)", VALUE)),
        duplicate(*only("postgresql sqlite real_mysql", "name")),
    ),
    case("deferred, with a cut name", booking(ticket=1), duplicate("ticket"), POSTGRESQL),
    case("exclusion", booking(hours=(1, 5)), (409, "overlap", ["hours"]), POSTGRESQL),
    case(
        "parent missing",
        lambda: Book.objects.create(author_id=404, title=VALUE),
        (404, "related_not_found", named_by_servers),
    ),
    case(
        "parent missing, by update",
        lambda: BookFactory() and Book.objects.update(author_id=9404),
        (404, "related_not_found", named_by_servers),
    ),
    case(
        "ProtectedError",
        lambda: Profile.objects.create(author=AuthorFactory()).author.delete(),
        (409, "still_referenced", []),
    ),
    case(
        "RestrictedError",
        lambda: Seat.objects.create(row=1, number=1, holder=AuthorFactory()).holder.delete(),
        (409, "still_referenced", []),
    ),
    case(
        "check",
        lambda: BookFactory(title=VALUE, read=11),
        (422, "constraint_violated", ["pages", "read"]),
    ),
    case(
        "a positive field",
        lambda: AuthorFactory(age=-1),
        (422, "invalid_value" if connection.vendor == "mysql" else "constraint_violated", ["age"]),
    ),
    case(
        "a positive field, by expression",
        lambda: AuthorFactory() and Author.objects.update(age=F("age") - 31),
        (422, "invalid_value", [])
        if connection.vendor == "mysql"
        else (422, "constraint_violated", ["age"]),
    ),
    case(
        "too long",
        lambda: BookFactory(title=VALUE * 3),
        (422, "invalid_value", only("mysql", "title")),
        NOT_SQLITE,
    ),
    case(
        "out of range",
        lambda: BookFactory(read=-(2**63) - 1),
        (422, "invalid_value", only("mysql", "read")),
    ),
    case("NUL", lambda: AuthorFactory(email="a\0b"), (422, "invalid_value", []), POSTGRESQL),
    case(
        "NUL in a filter",
        lambda: Author.objects.filter(email="a\0b").exists(),
        (422, "invalid_value", []),
        POSTGRESQL,
    ),
    case("lone surrogate", lambda: AuthorFactory(email="\ud83d"), (422, "invalid_value", [])),
    case("NOT NULL", lambda: AuthorFactory(email=None), INTERNAL),
    case("missing table", lambda: sql("SELECT 1 FROM testapp_nothing"), INTERNAL),
    case("missing column", lambda: sql("SELECT nothing_here FROM testapp_tag"), INTERNAL),
    case("unknown code", lambda: sql("SELECT 1 / 0"), INTERNAL, POSTGRESQL),
    case("an uncaught DoesNotExist", lambda: Author.objects.get(pk=0), INTERNAL),
]


@pytest.mark.parametrize(("write", "expected"), CASES)
def test_answer(write, expected):
    # A limit is the client's fault only if it sent something that can have broken it.
    response = fire(lambda request: request.data and write(), body={"text": VALUE, "n": 2**70})
    assert verdict(response) == expected
    assert fire(lambda request: None).status_code == 200
    text = json.dumps(response.json()).lower()
    assert not [word for word in (VALUE, "testapp", "_uq", "_ck", "insert") if word in text]


@pytest.mark.parametrize("entry", ["drf", "plain"])
def test_still_referenced(entry):
    author = BookFactory().author
    assert answer(author.delete, entry=entry, method="DELETE") == (409, "still_referenced", [])
    assert Author.objects.count() == 1


@NOT_SQLITE
def test_a_server_knows_the_direction_whatever_the_method():
    assert answer(BookFactory().author.delete)[1] == "still_referenced"
    assert (
        answer(lambda: Book.objects.create(author_id=9404), method="DELETE")[1]
        == "related_not_found"
    )


@SQLITE
def test_sqlite_knows_a_delete_unless_it_fails_at_the_end_of_the_request():
    at_the_end = connection.settings_dict["ATOMIC_REQUESTS"]
    reason = answer(BookFactory().author.delete)[1]
    assert reason == ("related_not_found" if at_the_end else "still_referenced")


@POSTGRESQL
def test_a_lagging_sequence_is_the_servers_fault():
    AuthorFactory(id=AuthorFactory().id + 1)
    assert answer(AuthorFactory) == INTERNAL


@pytest.mark.parametrize(
    "imitation",
    [
        "x' for key 'Nick Name",
        'x) already exists. Key ("Nick Name")=(y',
        'x" on table "testapp_book" "',
        "failed: testapp_author.Nick Name",
    ],
)
def test_a_value_that_imitates_the_server_changes_nothing(imitation):
    assert answer(lambda: AuthorFactory.create_batch(2, email=imitation)) == duplicate("email")


def test_a_constraints_own_message_and_code_are_used():
    body = fire(lambda request: BookFactory(pages=9000), body={"pages": 9000}).json()
    assert body["detail"] == "No book is that long."
    assert body["errors"] == [
        {"pointer": "#/pages", "code": "too_long", "detail": "No book is that long."}
    ]


def test_fields_can_be_hidden(configure):
    configure(EXPOSE_CONFLICT_FIELDS=False)
    assert answer(lambda: AuthorFactory.create_batch(2, email=VALUE)) == duplicate()


def test_the_translator_runs_no_query():
    AuthorFactory(email=VALUE)
    statements = []

    def watch(execute, statement, *rest):
        statements.append(statement.split()[0])
        return execute(statement, *rest)

    with connection.execute_wrapper(watch):
        assert answer_to({"email": VALUE}, lambda sent: AuthorFactory(**sent)) == duplicate("email")
    assert [word for word in statements if word != "BEGIN"] == ["INSERT"]


@pytest.mark.parametrize("entry", ["drf", "plain"])
def test_earlier_writes_are_kept_only_in_autocommit(entry):
    def write():
        AuthorFactory(email=VALUE)
        with transaction.atomic():  # its savepoint leaves the request's transaction usable
            AuthorFactory(email=VALUE)

    assert answer(write, entry=entry) == duplicate("email")
    assert Author.objects.exists() is not connection.settings_dict["ATOMIC_REQUESTS"]


def test_the_log_record_has_the_constraint_and_the_exception(caplog):
    answer(lambda: BookFactory(read=11))
    [record] = caplog.records
    assert (record.levelname, record.error_constraint) == ("WARNING", "book_read_ck")
    assert "book_read_ck" in str(record.exc_info[1])
