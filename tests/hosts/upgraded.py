"""A project that runs on every release."""

import json

from django.contrib import admin
from django.contrib.auth.models import User
from django.test import Client
from django.urls import path
from rest_framework.generics import ListAPIView
from rest_framework.views import APIView

import plinth_errors
from plinth_errors.errorlog import capture, flush
from plinth_errors.errorlog.models import ErrorGroup, Occurrence

LIST = "/admin/plinth_errorlog/errorgroup/"


def two_lines(request):
    return request.GET["a"] + (request.GET["b"])


class Failing(APIView):
    def get(self, request):
        two_lines(request)

    def post(self, request):
        raise plinth_errors.Downstream() from OSError()

    def put(self, request):
        error = plinth_errors.Internal()
        error.fingerprint = "own"
        raise error


def decorated(view):
    """Its frame is in the traceback only now that a crash leaves the view."""

    def wrapper(request):
        return view(request)

    wrapper.csrf_exempt = True
    return wrapper


urlpatterns = [
    path("drf/", decorated(Failing.as_view())),
    path("plain/", two_lines),
    *(path(f"stock/{name}/", decorated(ListAPIView.as_view()), name=name) for name in "ab"),
    path("admin/", admin.site.urls),
]


def client():
    return Client(raise_request_exception=False, headers={"Host": "127.0.0.1"})


def fail_in_every_way():
    for url in ("/drf/", "/drf/?a=1", "/plain/", "/stock/a/", "/stock/b/"):
        for _ in range(4):
            client().get(url)
    client().get("/drf/", headers={"Accept": "text/html"})
    client().post("/drf/"), client().put("/drf/")
    try:
        {}["sku"]
    except KeyError as error:
        capture(error)
    assert flush(60)
    print(plinth_errors.__file__)


def open_every_page():
    staff = client()
    staff.force_login(User.objects.get_or_create(is_staff=True, is_superuser=True)[0])
    for row in Occurrence.objects.all():
        page = staff.get(LIST, {"q": row.trace_id}, follow=True)
        assert row.instance in page.text and 'class="pe-frame' in page.text
        export = staff.get(f"{LIST}{row.group_id}/export/?at={row.pk}").json()
        assert not row.sampled or row.sample.items() <= export["sample"].items()
    found = {
        name: staff.get(LIST, {"q": query}).text.count('class="pe-type"')
        for name, query in (("by route", "/stock/"), ("by release", "release:1.0"))
    }
    print(json.dumps({"occurrences": Occurrence.objects.count(), **found}))


def delete_every_group():
    ErrorGroup.objects.all().delete()
