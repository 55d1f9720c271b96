"""The facts beside a traceback, as the Markdown copy and the page give them."""

import dataclasses
import datetime
import enum
import threading
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer
from zoneinfo import ZoneInfo

import django
import pytest
import requests
from django.contrib import admin
from django.contrib.auth.models import Permission
from django.db import connection
from django.db.models import Q
from django.test.utils import CaptureQueriesContext
from django.urls import path, reverse
from django.utils import timezone, translation
from rest_framework import serializers
from rest_framework.renderers import JSONRenderer

from plinth_errors.errorlog._collect import clues
from plinth_errors.errorlog._collect.traits import opaque
from plinth_errors.errorlog._review.export import as_markdown
from tests import urls
from tests.entries import fire
from tests.errorlog import everything_stored, recorded
from tests.factories import AuthorFactory, BookFactory, StaffFactory
from tests.testapp.models import Author, Book, Shelf, Tag

pytestmark = pytest.mark.django_db

LIST = "/admin/plinth_errorlog/errorgroup/"

ROUTE = ["ORDER".lower(), "PDF".lower()]

books = admin.AdminSite(name="books")
books.register([Book, Tag])
urlpatterns = [*urls.urlpatterns, path("books/", books.urls)]


def told(action, **kwargs):
    occurrence = recorded(action, **kwargs)
    return as_markdown(occurrence.group, occurrence, occurrence)


class BookSerializer(serializers.ModelSerializer):
    pages = serializers.DecimalField(max_digits=2, decimal_places=0)

    class Meta:
        model = Book
        fields = ["title", "pages"]


def list_books(request):
    return BookSerializer(Book.objects.order_by("pk"), many=True).data


@pytest.fixture
def long_book():
    BookFactory.create_batch(5)
    return BookFactory(pages=400, title="Wanjiru's diary")


def test_a_librarys_frames_name_the_field_and_the_one_bad_row(long_book):
    with CaptureQueriesContext(connection) as queries:
        text = told(list_books)
    assert "Field: `BookSerializer.pages (DecimalField, max_digits=2, decimal_places=0)`" in text
    assert f"Rows: `testapp.Book pk={long_book.pk} {{author_id: {long_book.author_id}," in text
    assert "Raised in `DecimalField.quantize`" in text
    assert "Wanjiru" not in everything_stored()
    assert sum("testapp_" in query["sql"] for query in queries) == 1


def test_no_values_means_no_rows_and_no_request(long_book, configure_log):
    configure_log(VALUES="none")
    text = told(list_books, body={"sku": 1}, suffix="?page=2")
    assert "Field: " in text
    assert not any(word in text for word in ("pk=", "sku", "page:"))


@pytest.mark.breaks_us
def test_a_clue_that_fails_costs_only_itself(long_book):
    broken = clues.CLUES[0]._replace(collect=lambda *_: 1 / 0)
    first, clues.CLUES[0] = clues.CLUES[0], broken
    try:
        text = told(list_books)
    finally:
        clues.CLUES[0] = first
    assert "Field: " not in text
    assert f"pk={long_book.pk}" in text


def test_the_filter_of_a_failed_get_has_no_values():
    def action(request):
        Author.objects.get(Q(email__iexact="ada@example.com") | Q(nickname="ada"), pk__gt=0)

    AuthorFactory(email="ada@example.com"), AuthorFactory(nickname="ada")
    assert "`testapp.Author: (email iexact ? OR nickname exact ?) AND id gt 0`" in told(action)
    assert "ada@" not in everything_stored()


def test_another_services_reply():
    class Gateway(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(502)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.end_headers()
            self.wfile.write(b"<h1>Wanjiru</h1>")

    with HTTPServer(("127.0.0.1", 0), Gateway) as server:
        threading.Thread(target=server.handle_request).start()
        text = told(lambda request: requests.get(f"http://127.0.0.1:{server.server_port}").json())
    assert "Reply of a service: `502 text/html, 16 bytes`" in text
    assert "Wanjiru" not in everything_stored()


class Size(enum.Enum):
    LARGE = "l"


@dataclasses.dataclass
class Parcel:
    order_id: int
    size: Size
    recipient: str

    @property
    def weight(self):
        raise SystemExit("a value's code was run")

    def send(self):
        raise KeyError("label")


def test_the_inside_of_self_and_the_query_string():
    text = told(lambda r: Parcel(7, Size.LARGE, "Wanjiru ").send(), suffix="?order_id=7&token=k9")
    assert "self = Parcel(order_id: 7, size: Size.LARGE, recipient: <str 8, outer spaces>)" in text
    assert 'Query string: `{order_id: "7", token: <hidden>}`' in text


def test_language_time_zone_and_versions():
    def action(request):
        translation.activate("de"), timezone.activate("Europe/Berlin")
        raise KeyError("x")

    with translation.override("en"), timezone.override(None):
        text = told(action)
    assert "Language: `de`\n- Time zone: `Europe/Berlin`" in text
    assert f"Django {django.__version__}" in text


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (-3, "<int, negative>"),
        (Decimal("NaN"), "<Decimal, NaN>"),
        (datetime.datetime(2026, 1, 1), "<datetime, naive>"),
        (datetime.datetime.max.replace(tzinfo=datetime.UTC), "<datetime, aware, year 9999>"),
        (
            datetime.datetime(2026, 7, 1, tzinfo=ZoneInfo("Europe/Paris")),
            "<datetime, aware, +0200>",
        ),
        ("a\x0bb\x00", "<str 4, control characters>"),
        (" é\n", "<str 3, outer spaces, line breaks, non-ASCII>"),
    ],
)
def test_traits(value, shown):
    assert opaque(value) == shown


@pytest.fixture
def librarian(client, settings):
    settings.ROOT_URLCONF = __name__
    user = StaffFactory(may=["view"])
    user.user_permissions.add(*Permission.objects.filter(codename__in=["view_book", "view_tag"]))
    client.force_login(user)
    return client


def page_about(row, client):
    def action(request, row=row):
        raise KeyError("x")

    return client.get(LIST, {"q": fire(action).json()["trace_id"]}, follow=True)


@pytest.mark.parametrize("key", ["plain", 'a/b "c" <i>_é', "007"])
def test_a_row_links_to_its_page_on_any_site(key, librarian):
    tag = Tag.objects.create(name=key)
    link = page_about(tag, librarian).text.partition('<a href="/books/')[2].partition('"')[0]
    assert librarian.get(f"/books/{link}").context["original"] == tag


@pytest.mark.parametrize("why", ["gone", "unsaved", "not registered", "composite", "forbidden"])
def test_a_row_without_a_page_stays_text(why, librarian):
    row = {
        "gone": Book(pk=404),
        "unsaved": Book(),
        "not registered": AuthorFactory(),
        "composite": Shelf.objects.create(room=1, level=2),
        "forbidden": BookFactory(),
    }[why]
    if why == "forbidden":
        librarian.force_login(StaffFactory(may=["view"]))
    page = page_about(row, librarian)
    assert f"{row._meta.label} pk=" in page.text
    assert 'href="/books/' not in page.text


def test_the_failing_expression_is_marked_and_neighbours_are_linked(librarian):
    def action(request):
        return request.method + request.user.missing + request.path

    first, second = recorded(action), recorded(action)
    page = librarian.get(LIST, {"q": first.trace_id}, follow=True).text
    assert "<mark>request.user.missing</mark>" in page
    assert f'?at={second.pk}" rel="next"' in page
    assert 'rel="prev"' not in page
    assert "pe-chart" not in page


def test_under_debug_the_answer_and_the_terminal_lead_to_the_page(librarian, settings, caplog):
    settings.DEBUG = True
    answer = fire(lambda request: 1 / 0).json()
    assert "1 / 0" in answer["debug"]["source"]
    assert answer["debug"]["page"] in caplog.text
    assert "ZeroDivisionError" in librarian.get(answer["debug"]["page"], follow=True).text


def test_the_odd_item_of_a_long_list():
    def action(request):
        weighings = [{"id": n, "kg": float("inf" if n == 27 else n)} for n in range(45)]
        JSONRenderer().render({"weighings": weighings})

    assert "Odd item: `weighings[27] {id: 27, kg: <float, inf>}`" in told(action)


def test_the_few_rows_of_a_get_show_their_fields():
    author = AuthorFactory()
    books = BookFactory.create_batch(2, author=author)
    text = told(lambda request: Book.objects.get(author__age=30))
    assert "Filter: `testapp.Book: Author.age exact ?`" in text
    assert all(f"Book pk={book.pk} {{author_id: {author.pk}," in text for book in books)


def test_a_views_name_is_not_masked():
    assert "Reverse for 'order-pdf' not" in told(lambda request: reverse("-".join(ROUTE)))
