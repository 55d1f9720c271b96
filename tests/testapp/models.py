from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower


class Author(models.Model):
    email = models.CharField(max_length=100, unique=True)
    nickname = models.CharField(
        max_length=20, unique=True, null=True, blank=True, db_column="Nick Name"
    )
    age = models.PositiveIntegerField(default=30)


class Editor(Author):
    badge = models.CharField(max_length=20, unique=True)


class Profile(models.Model):
    author = models.OneToOneField(Author, models.PROTECT)


class Tag(models.Model):
    name = models.CharField(max_length=20, primary_key=True)


class Book(models.Model):
    author = models.ForeignKey(Author, models.DO_NOTHING)
    title = models.CharField(max_length=20)
    isbn = models.CharField(max_length=20)
    pages = models.IntegerField(default=10)
    read = models.IntegerField(default=0)
    tags = models.ManyToManyField(Tag, blank=True)

    class Meta:
        unique_together = [("author", "title")]
        constraints = [
            models.UniqueConstraint(fields=["isbn"], name="book_isbn_uq"),
            models.CheckConstraint(condition=Q(read__lte=F("pages")), name="book_read_ck"),
            models.CheckConstraint(
                condition=Q(pages__lt=5000),
                name="book_pages_ck",
                violation_error_message="No book is that long.",
                violation_error_code="too_long",
            ),
        ]


class Seat(models.Model):
    row = models.IntegerField()
    number = models.IntegerField()
    holder = models.ForeignKey(Author, models.RESTRICT, null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["row", "number"],
                name="seat_uq",
                violation_error_message="That seat is taken.",
                violation_error_code="seat_taken",
            )
        ]


class Shelf(models.Model):
    pk = models.CompositePrimaryKey("room", "level")
    room = models.IntegerField()
    level = models.IntegerField()


class Page(models.Model):
    """MariaDB creates none of these constraints."""

    slug = models.CharField(max_length=20)
    name = models.CharField(max_length=20)
    code = models.CharField(max_length=20)
    live = models.BooleanField(default=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["slug"], condition=Q(live=True), name="page_slug_uq"),
            models.UniqueConstraint(Lower("name"), name="page_name_uq"),
            models.UniqueConstraint(fields=["code"], condition=Q(live=True), name="page_live_uq"),
            models.UniqueConstraint(fields=["code"], condition=Q(live=False), name="page_draft_uq"),
        ]


class Member(models.Model):
    """A test rebuilds this table by way of renames."""

    legacy = models.CharField(max_length=20, unique=True)
    email = models.CharField(max_length=20, unique=True)
    score = models.PositiveIntegerField(default=0)


if settings.IS_POSTGRESQL:
    from django.contrib.postgres.constraints import ExclusionConstraint
    from django.contrib.postgres.fields import IntegerRangeField

    class Booking(models.Model):
        hours = IntegerRangeField(null=True)
        ticket = models.IntegerField(null=True)

        class Meta:
            constraints = [
                ExclusionConstraint(name="booking_ex", expressions=[("hours", "&&")]),
                models.UniqueConstraint(
                    fields=["ticket"],
                    name="booking_" + "very_" * 14 + "long_uq",
                    deferrable=models.Deferrable.DEFERRED,
                ),
            ]


class OnDemand(models.Model):
    """The `tables` fixture creates these for the tests that use them."""

    class Meta:
        abstract = True
        managed = False


class Note(OnDemand):
    text = models.CharField(max_length=20, default="")
    title = models.CharField(max_length=20, default="")
    data = models.JSONField(null=True, db_column="Payload")


class Team(OnDemand):
    pass


class Coach(OnDemand):
    team = models.ForeignKey(Team, models.SET_DEFAULT, default=9404)


class Club(OnDemand):
    pass


class Transfer(OnDemand):
    """Its names are too long for MySQL's message about a foreign key."""

    seller = models.ForeignKey(
        Club, models.DO_NOTHING, db_column="club_" * 11 + "a", related_name="+"
    )
    buyer = models.ForeignKey(
        Club, models.DO_NOTHING, db_column="club_" * 11 + "b", related_name="+"
    )

    class Meta(OnDemand.Meta):
        db_table = "testapp_" + "transfer_" * 6


if hasattr(models, "DB_CASCADE"):  # from Django 6.1

    class League(OnDemand):
        pass

    class Referee(OnDemand):
        league = models.ForeignKey(League, models.DB_SET_DEFAULT, db_default=9404)

        class Meta(OnDemand.Meta):
            required_db_features = ["supports_on_delete_db_default"]

    class Season(OnDemand):
        league = models.ForeignKey(League, models.DB_CASCADE)

    class Match(OnDemand):
        season = models.ForeignKey(Season, models.DO_NOTHING)
        league = models.ForeignKey(League, models.DB_SET_NULL, null=True)
