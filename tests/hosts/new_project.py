"""Run by .ci/check-install in a fresh `startproject`, with the apps to install as arguments."""

import importlib.metadata
import importlib.util
import logging
import os
import sys

import django
from mysite import settings

settings.DEBUG, settings.ALLOWED_HOSTS = False, ["testserver"]
settings.DATABASES["default"]["ATOMIC_REQUESTS"] = True
settings.INSTALLED_APPS += sys.argv[1:]
settings.REST_FRAMEWORK = {"EXCEPTION_HANDLER": "plinth_errors.drf.exception_handler"}

# The package that each extra brings, and a module that needs it.
EXTRAS = {
    "alerts": ("apprise", "apprise"),
    "ninja": ("ninja", "plinth_errors.contrib.ninja"),
    "openapi": ("drf_spectacular", "plinth_errors.contrib.spectacular"),
    "otel": ("opentelemetry", "opentelemetry.trace"),
}


def check_files():
    files = [str(path) for path in importlib.metadata.files("plinth-errors")]
    assert all(path.startswith("plinth_errors") for path in files), files
    assert {"plinth_errors/py.typed", "plinth_errors/problem.schema.json"} <= set(files)
    for extra, (package, ours) in EXTRAS.items():
        assert bool(importlib.util.find_spec(package)) is (extra == os.environ["EXTRA"])
        if extra == os.environ["EXTRA"]:
            importlib.import_module(ours)


def add_routes():
    from django.contrib.auth.models import Group
    from django.urls import include, path
    from mysite.urls import urlpatterns
    from rest_framework.decorators import api_view

    from plinth_errors import NotFound, Validator

    @api_view(["GET", "POST"])
    def fail(request, how):
        Group.objects.create(name="written")
        if how == "missing":
            raise NotFound("product", 7)
        if how == "duplicate":
            Group.objects.create(name="written")
        if how == "invalid":
            Validator().required("qty", None).raise_if_invalid()
        return {}["the-missing-key"]

    urlpatterns += [path("errors/", include("plinth_errors.urls")), path("api/<how>/", fail)]


def check_main_job():
    from django.contrib.auth.models import Group, User
    from django.contrib.staticfiles import finders
    from django.db import connection
    from django.test import Client

    import plinth_errors as pe
    from plinth_errors.testing import assert_problem

    client = Client(raise_request_exception=False)
    assert_problem(client.get("/api/missing/"), pe.NotFound)
    assert_problem(client.post("/api/duplicate/"), pe.AlreadyExists, fields=["name"])
    assert_problem(client.get("/api/invalid/"), pe.Validation, fields=["qty"])
    crash = assert_problem(client.get("/api/crash/"), pe.Internal)
    assert "the-missing-key" not in str(crash)
    assert not Group.objects.exists()
    assert "already_exists" in client.get("/errors/conflict").text
    if "plinth_errors.errorlog" not in settings.INSTALLED_APPS:
        assert not [name for name in connection.introspection.table_names() if "plinth" in name]
        return

    from plinth_errors.errorlog import flush

    assert flush()
    client.force_login(User.objects.create_superuser("admin"))
    page = client.get("/admin/plinth_errorlog/errorgroup/", {"q": crash["trace_id"]}, follow=True)
    assert "<mark>{}[&quot;the-missing-key&quot;]</mark>" in page.text
    assert finders.find("plinth_errorlog/errorlog.css")


if __name__ == "__main__":
    from django.core.management import call_command

    os.environ["DJANGO_SETTINGS_MODULE"] = "mysite.settings"
    django.setup()
    logging.disable(logging.ERROR)
    call_command("migrate", verbosity=0, skip_checks=True)
    check_files()
    add_routes()
    check_main_job()
