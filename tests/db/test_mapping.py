"""Domain errors for constraints, and one answer for a duplicate whoever catches it."""

import pytest
from asgiref.sync import async_to_sync
from django.db import IntegrityError, connection, transaction
from rest_framework import serializers
from rest_framework.validators import UniqueTogetherValidator

import plinth_errors as pe
from plinth_errors.db import translate_db_errors
from tests.db import NOT_MARIADB, answer, verdict
from tests.entries import fire, validate_with, without_ids
from tests.factories import AuthorFactory, BookFactory, PageFactory
from tests.testapp.models import Author, Book, Seat

pytestmark = pytest.mark.django_db(transaction=True)


class Taken(pe.Conflict):
    reason = "taken"


class NoAuthor(pe.NotFound):
    reason = "no_author"


@pytest.mark.parametrize(
    ("key", "write", "field"),
    [
        ("book_isbn_uq", lambda: BookFactory.create_batch(2, isbn="x"), "isbn"),
        ("testapp.Book.isbn", lambda: BookFactory.create_batch(2, isbn="x"), "isbn"),
        ("testapp.Author.email", lambda: AuthorFactory.create_batch(2, email="x"), "email"),
        ("book_pages_ck", lambda: BookFactory(pages=9000), "pages"),
        pytest.param(
            "page_slug_uq", lambda: PageFactory.create_batch(2, slug="x"), "slug", marks=NOT_MARIADB
        ),
    ],
)
def test_constraints_setting(key, write, field, configure):
    configure(CONSTRAINTS={key: "tests.db.test_mapping.Taken"})
    assert answer(write) == (409, "taken", [field])


@NOT_MARIADB
def test_where_two_constraints_fit_the_answer_is_generic(configure):
    configure(CONSTRAINTS={"page_live_uq": Taken})
    reason = "already_exists" if connection.vendor == "sqlite" else "taken"
    assert answer(lambda: PageFactory.create_batch(2, code="x")) == (409, reason, ["code"])


def serializer_for(model_class, names):
    meta = type("Meta", (), {"model": model_class, "fields": list(names)})
    return type("Serializer", (serializers.ModelSerializer,), {"Meta": meta})


@pytest.mark.parametrize("is_mapped", [False, True])
@pytest.mark.parametrize("kind", ["unique", "constraint", "together", "own message"])
def test_a_duplicate_reads_the_same_whoever_catches_it(kind, is_mapped, configure):
    if is_mapped:
        keys = ("testapp.Author.email", "book_isbn_uq", "seat_uq")
        configure(CONSTRAINTS=dict.fromkeys(keys, Taken))
    book = BookFactory()
    Seat.objects.create(row=1, number=2)
    model, data = {
        "unique": (Author, {"email": book.author.email}),
        "constraint": (Book, {"author": book.author_id, "title": "new", "isbn": book.isbn}),
        "together": (Book, {"author": book.author_id, "title": book.title, "isbn": "new"}),
        "own message": (Seat, {"row": 1, "number": 2}),
    }[kind]
    row = model(**{model._meta.get_field(name).attname: value for name, value in data.items()})

    by_database = without_ids(fire(lambda request: row.save(), body=data))
    by_serializer = without_ids(fire(validate_with(serializer_for(model, data)), body=data))
    by_model = without_ids(fire(lambda request: row.full_clean(), body=data))

    assert by_database["reason"] == (
        "taken" if is_mapped and kind != "together" else "already_exists"
    )
    assert by_serializer == by_database
    for member in ("status", "code", "reason", "detail"):
        assert by_model[member] == by_database[member]
    assert by_model["fields"].keys() == by_database["fields"].keys()


def test_a_duplicate_beside_another_error_is_a_validation_error():
    data = {"email": AuthorFactory().email, "age": "old"}
    response = fire(validate_with(serializer_for(Author, data)), body=data)
    assert verdict(response) == (422, None, ["email", "age"])


def test_validators_can_keep_their_status(configure):
    configure(UNIQUE_AS_CONFLICT=False)
    data = {"email": AuthorFactory().email}
    assert fire(validate_with(serializer_for(Author, data)), body=data).status_code == 422
    assert answer(Author(**data).full_clean)[0] == 422
    assert answer(Author(**data).save)[0] == 409


def test_full_clean_does_not_give_a_constraints_name_away():
    response = fire(lambda request: BookFactory.build(author=AuthorFactory(), read=11).full_clean())
    assert response.status_code == 422
    assert b"book_read_ck" not in response.content


def test_a_service_catches_a_typed_error_with_its_cause():
    AuthorFactory(email="x")
    with transaction.atomic():
        with pytest.raises(pe.Conflict) as caught, translate_db_errors(), transaction.atomic():
            AuthorFactory(email="x")
        assert Author.objects.count() == 1
    assert isinstance(caught.value.__cause__, IntegrityError)
    assert list(caught.value.fields) == ["email"]


def test_as_a_decorator_sync_and_async(configure):
    configure(CONSTRAINTS={"book_isbn_uq": pe.Gone})  # the nearer mapping wins
    translated = translate_db_errors(not_found=NoAuthor, constraints={"book_isbn_uq": Taken})

    @translated
    async def load():
        await Author.objects.aget(pk=0)

    async def load_in_block():
        async with translate_db_errors():
            await Author.objects.aget(pk=0)

    with pytest.raises(Taken):
        translated(lambda: BookFactory.create_batch(2, isbn="x"))()
    with pytest.raises(NoAuthor):
        async_to_sync(load)()
    with pytest.raises(pe.NotFound, match=r"^author not found$"):
        async_to_sync(load_in_block)()


def test_a_deferred_constraint_is_seen_from_outside_atomic():
    with pytest.raises(pe.NotFound), translate_db_errors(), transaction.atomic():
        Book.objects.create(author_id=9404)


def test_the_servers_own_fault_passes_through():
    with pytest.raises(IntegrityError), translate_db_errors():
        AuthorFactory(email=None)


def test_a_wrong_argument_is_refused_at_once():
    with pytest.raises(TypeError, match="an AppError subclass"):
        translate_db_errors(not_found=KeyError)


class Cleaning(serializers.Serializer):
    """Names no model, and renames a field."""

    code = serializers.CharField(source="isbn")
    read = serializers.IntegerField(default=0)

    def validate(self, data):
        Book(author=Author.objects.first(), title="new", **data).full_clean()
        return data


@pytest.mark.parametrize(
    ("key", "body", "fields"),
    [
        ("testapp.Book.isbn", {"code": "taken"}, ["code"]),
        ("book_isbn_uq", {"code": "taken"}, ["code"]),
        ("book_read_ck", {"code": "new", "read": 11}, ["read"]),
    ],
)
def test_a_mapping_holds_when_validate_calls_full_clean(key, body, fields, configure):
    configure(CONSTRAINTS={key: Taken})
    BookFactory(isbn="taken")
    assert verdict(fire(validate_with(Cleaning), body=body)) == (409, "taken", fields)


def test_a_mapped_check_that_a_view_finds_with_full_clean(configure):
    configure(CONSTRAINTS={"book_read_ck": Taken})
    book = BookFactory.build(author=AuthorFactory(), read=11)
    assert answer(book.full_clean) == (409, "taken", ["pages", "read"])


def test_a_validator_with_a_placeholder_of_its_own():
    class NamesTheRival(UniqueTogetherValidator):
        message = "Seat {rival.pk} is there."

        def __call__(self, data, serializer):
            raise serializers.ValidationError(self.message.format(rival=Seat(pk=7)), "unique")

    class Booking(serializers.Serializer):
        row = serializers.IntegerField()
        number = serializers.IntegerField()

        class Meta:
            validators = [
                NamesTheRival(Seat.objects.all(), ["row", "number"], NamesTheRival.message)
            ]

    body = fire(validate_with(Booking), body={"row": 1, "number": 2}).json()
    assert (body["status"], body["fields"]["row"]) == (409, "Seat 7 is there.")
