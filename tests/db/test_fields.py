"""Fields are named right, or not at all, when names are stale or the server is not English."""

import pytest
from django.db import connection, migrations, models
from django.db.migrations.state import ProjectState

from tests.db import POSTGRESQL, answer, answer_to, only, verdict
from tests.entries import fire
from tests.factories import AuthorFactory, BookFactory
from tests.testapp.models import Author, Book, Member

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.mark.parametrize(
    "write",
    [
        lambda: Author.objects.acreate(email="taken"),
        lambda: Author(email="taken").asave(),
        lambda: Author.objects.exclude(email="taken").aupdate(email="taken"),
        lambda: Author.objects.abulk_create([Author(email="taken")]),
    ],
)
def test_async_forms(write):
    async def action(request):
        await write()

    AuthorFactory(), AuthorFactory(email="taken")
    assert verdict(fire(action, "async", "asgi", method="POST")) == (
        409,
        "already_exists",
        ["email"],
    )


@pytest.fixture
def renamed_member():
    """`legacy` was once called `email`, so the key of that name guards another field now."""
    unique = {"max_length": 20, "unique": True}
    fields = [
        ("id", models.AutoField(primary_key=True)),
        ("email", models.CharField(**unique)),
        ("points", models.PositiveIntegerField(default=0)),
    ]
    history = migrations.Migration("history", "testapp")
    history.operations = [
        migrations.CreateModel("Person", fields),
        migrations.RenameField("Person", "email", "legacy"),
        migrations.RenameField("Person", "points", "score"),
        migrations.AddField("Person", "email", models.CharField(**unique)),
        migrations.RenameModel("Person", "Member"),
    ]
    with connection.schema_editor() as editor:
        editor.delete_model(Member)
        history.apply(ProjectState(), editor)
    Member.objects.create(legacy="old", email="new")


def test_after_renames(renamed_member):
    create = Member.objects.create
    assert answer(lambda: create(legacy="old", email="b"))[2] == ["legacy"]
    assert answer(lambda: create(legacy="a", email="new"))[2] == ["email"]
    negative = answer_to({"score": -1}, lambda data: create(legacy="a", email="b", **data))
    assert negative[2] == ["score"]


def test_no_field_is_named_where_a_stale_name_cannot_be_checked(renamed_member):
    Member.objects.create(legacy="a", email="b")
    rows = Member.objects.filter(legacy="a")
    assert answer(lambda: rows.update(legacy=models.Value("old")))[2] == only(
        "postgresql sqlite", "legacy"
    )


@pytest.mark.only_on("translated")
@pytest.mark.parametrize("language", ["de_DE", "fr_FR", "ja_JP"])
def test_a_server_in_another_language(language, speak, caplog):
    book = BookFactory(author__email="taken")
    speak(language)
    assert answer(lambda: AuthorFactory(email="taken")) == (409, "already_exists", ["email"])
    assert "uplicate " not in str(caplog.records[0].exc_info[1])
    assert answer(lambda: BookFactory(author=book.author, title=book.title))[2] == [
        "author",
        "title",
    ]
    assert answer(lambda: BookFactory(read=11)) == (422, "constraint_violated", ["pages", "read"])
    missing = answer(lambda: Book.objects.create(author_id=9404), method="DELETE")
    assert missing == (404, "related_not_found", ["author"])
    assert answer(book.author.delete) == (409, "still_referenced", [])


@POSTGRESQL
def test_row_level_security_hides_the_columns(session):
    AuthorFactory(email="taken")

    def write():
        # A role that every server has, so that none is created for the whole cluster.
        session("BEGIN; ALTER TABLE testapp_author ENABLE ROW LEVEL SECURITY")
        session("CREATE POLICY everyone ON testapp_author USING (true)")
        session("GRANT ALL ON testapp_author TO pg_monitor; SET LOCAL ROLE pg_monitor")
        AuthorFactory(email="taken")

    assert answer(write) == (409, "already_exists", [])
