"""Foreign keys with rules of their own, and messages that say less than usual."""

import pytest
from django.db import connection

from tests.db import INTERNAL, MYSQL, NOT_MARIADB, SQLITE, answer, answer_to, only
from tests.factories import BookFactory
from tests.testapp import models
from tests.testapp.models import Club, Coach, Team, Transfer

pytestmark = pytest.mark.usefixtures("either_mode")

DJANGO_6_1 = pytest.mark.only_on(django=(6, 1))
REFERENCED = (409, "still_referenced", [])
# SQLite does not say which way a key failed.
LOST_FALLBACK = REFERENCED if connection.vendor == "sqlite" else INTERNAL


def sql(statement):
    connection.cursor().execute(statement)


@pytest.fixture
def team(tables):
    tables(Team, Coach)
    return Team.objects.create()


@pytest.mark.parametrize("method", ["DELETE", "POST"])
def test_on_delete_restrict(team, method):
    key = "FOREIGN KEY (team) REFERENCES testapp_team (id) ON DELETE RESTRICT"
    sql(f"CREATE TABLE fan (team integer, {key})")
    try:
        sql(f"INSERT INTO fan VALUES ({team.pk})")
        assert answer(team.delete, method=method) == REFERENCED
    finally:
        sql("DROP TABLE fan")


@SQLITE
def test_any_other_trigger_is_the_servers_own(team):
    sql("CREATE TRIGGER keep BEFORE DELETE ON testapp_team BEGIN SELECT RAISE(ABORT, 'no'); END")
    assert answer(team.delete, method="DELETE") == INTERNAL


def test_set_default_with_no_default_row(team):
    Coach.objects.create(team=team)
    assert answer(Team.objects.all().delete, method="DELETE") == LOST_FALLBACK
    missing = answer_to({"team_id": 9405}, lambda data: Coach.objects.create(**data))
    assert missing == (404, "related_not_found", only("postgresql mysql", "team"))


@DJANGO_6_1
@NOT_MARIADB
@pytest.mark.parametrize(
    "method", ["DELETE", pytest.param("POST", marks=pytest.mark.only_on("postgresql"))]
)
def test_db_set_default_with_no_default_row(tables, method):
    tables(models.League, models.Referee)
    league = models.League.objects.create()
    models.Referee.objects.create(league=league)
    assert answer(league.delete, method=method) == LOST_FALLBACK
    assert models.League.objects.exists()


@DJANGO_6_1
def test_db_cascade_reaches_a_row_that_is_referred_to(tables):
    tables(models.League, models.Season, models.Match)
    league = models.League.objects.create()
    models.Match.objects.create(league=league, season=league.season_set.create())
    assert answer(league.delete, method="DELETE") == REFERENCED


@pytest.mark.parametrize("field", ["seller", "buyer"])
def test_long_names(tables, field):
    tables(Club, Transfer)
    club = Club.objects.create()
    body = {"seller_id": club.pk, "buyer_id": club.pk, f"{field}_id": 9404}
    missing = answer_to(body, lambda data: Transfer.objects.create(**data))
    assert missing == (404, "related_not_found", only("postgresql mysql", field))


@MYSQL
def test_a_user_who_may_not_see_the_parent_table(log_in):
    BookFactory()
    cursor = log_in("SELECT, UPDATE ON testapp_book")()
    move = "UPDATE testapp_book SET author_id = %(author)s"
    missing = answer_to({"author": 9404}, lambda data: cursor.execute(move, data))
    assert missing == (404, "related_not_found", [])


@MYSQL
def test_a_user_who_may_not_see_the_child_table(log_in):
    book = BookFactory()
    cursor = log_in("SELECT, DELETE ON testapp_author")()
    delete = f"DELETE FROM testapp_author WHERE id = {book.author_id}"
    assert answer(lambda: cursor.execute(delete), method="DELETE") == REFERENCED
