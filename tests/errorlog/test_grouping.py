"""Which failures are one error."""

import signal

import lxml.etree
import pytest
from django.db import connection
from django.urls import path
from rest_framework import generics, serializers
from rest_framework.views import APIView

from plinth_errors.errorlog.models import ErrorGroup
from tests.entries import BROWSER, SERVERS, fire, send
from tests.factories import AuthorFactory
from tests.testapp.models import Author

pytestmark = pytest.mark.django_db


def counts():
    return list(ErrorGroup.objects.order_by("pk").values_list("count", flat=True))


def route(settings, **views):
    patterns = [path(f"{name}/", view, name=name) for name, view in views.items()]
    settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": patterns})


@pytest.fixture
def deploy(tmp_path):
    def load(release, source):
        file = tmp_path / f"{release}.py"
        file.write_text(source)
        exec(compile(source, str(file), "exec"), namespace := {"__name__": "shop.views"})
        return namespace["view"]

    return load


def test_two_lines_are_two_errors_and_each_survives_a_move(deploy):
    body = "    request.GET['a']\n    request.GET['b']\n"
    before = deploy(1, f"def view(request):\n{body}")
    after = deploy(
        2, f"import os\n\n\ndef view(request):\n    os.getpid()\n{body.replace(chr(39), chr(34))}"
    )
    for view in (before, after):
        fire(view, "plain"), fire(view, "plain", suffix="?a=1")
    assert counts() == [2, 2]


def test_so_are_two_lines_that_read_the_same(deploy):
    view = deploy(
        1, "def view(request):\n    a = request.GET.getlist('a')\n    a.pop()\n    a.pop()\n"
    )
    fire(view, "plain"), fire(view, "plain", suffix="?a=1")
    assert counts() == [1, 1]


class Base(generics.ListAPIView):
    queryset = Author.objects.all()

    def list(self, request):
        request.GET["page"]
        return super().list(request)


def test_a_shared_base_view(settings):
    class First(serializers.Serializer):
        slip = serializers.CharField()

    class Second(serializers.Serializer):
        other_slip = serializers.CharField()

    AuthorFactory()
    views = {"a": First, "b": Second, "c": First}
    route(settings, **{name: Base.as_view(serializer_class=kind) for name, kind in views.items()})
    for name in views:
        send(f"/{name}/?page=1"), send(f"/{name}/")
    assert counts() == [2, 3, 1]  # the first serializer, the base view's own line, the second


def test_one_error_whichever_way_in_it_took(settings):
    class View(APIView):
        def get(self, request):
            raise KeyError

    def decorated(request):
        return View.as_view()(request)

    route(settings, a=decorated)
    for server in SERVERS:
        send("/a/", server), send("/a/", server, headers=BROWSER)
    settings.MIDDLEWARE = settings.MIDDLEWARE[1:]
    send("/a/"), send("/a/", headers=BROWSER)
    assert counts() == [6]


@pytest.mark.django_db(transaction=True)
def test_two_list_views_whose_queries_fail(settings):
    def listing(condition):
        rows = Author.objects.extra(where=[condition])
        return generics.ListAPIView.as_view(queryset=rows, serializer_class=serializers.Serializer)

    route(settings, a=listing("gone = 1"), b=listing("lost(1)"))
    send("/a/"), send("/b/"), send("/a/")
    assert counts() == [2, 1]


def test_an_outage_is_one_error_whoever_notices_it():
    away = connection.copy()
    is_file = connection.vendor == "sqlite"
    away.settings_dict.update({"NAME": "/nowhere/db"} if is_file else {"PORT": 1})
    fire(lambda request: away.cursor())
    fire(lambda request: away.ensure_connection(), "plain")
    assert list(ErrorGroup.objects.values_list("culprit", "count")) == [("the database", 2)]


def test_a_time_limit_is_one_error_wherever_it_strikes():
    def strike(number, frame):
        raise TimeoutError

    def slow(request):
        if "early" in request.GET:
            signal.raise_signal(signal.SIGALRM)
        signal.raise_signal(signal.SIGALRM)

    previous = signal.signal(signal.SIGALRM, strike)
    try:
        fire(slow, "plain"), fire(slow, "plain", suffix="?early=1"), fire(slow, "drf")
    finally:
        signal.signal(signal.SIGALRM, previous)
    assert counts() == [2, 1]  # one for each view


def test_cythons_frames_are_not_the_projects():
    fire(lambda request: lxml.etree.fromstring("<"), "plain")
    assert ErrorGroup.objects.get().culprit.startswith("tests.")
