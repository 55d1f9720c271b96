"""The README's installation, the tutorial and the docs' recipes, run as they are written."""

import contextlib
import dataclasses
import html
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import environ
import pytest
import requests
from rest_framework import exceptions, serializers
from rest_framework.decorators import api_view
from rest_framework.test import APIRequestFactory

from plinth_errors._settings import Config
from plinth_errors._settings.errorlog import LogConfig
from tests.harness.databases import scratch_database

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "demo_project/README.md", *sorted(ROOT.glob("docs/*.md"))]
SHELL = {
    **{name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"},
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONPATH": str(ROOT),  # in place of `pip install`, which .ci/check-install covers
    "NO_PROXY": "localhost,127.0.0.1",
    "no_proxy": "localhost,127.0.0.1",
    "DJANGO_SUPERUSER_PASSWORD": "a long password",
}


def blocks(page):
    """Each block of code: the paragraph before it, its language and its text."""
    pattern = r"((?:[^\n]+\n)+)\n```(\w+)\n(.*?)```"
    return re.findall(pattern, (ROOT / page).read_text(), re.DOTALL)


def run(command, folder):
    done = subprocess.run(
        command, shell=True, cwd=folder, env=SHELL, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def append(path, text):
    path.write_text(f"{path.read_text()}\n{text}")


A_VIEW = """
from rest_framework import exceptions
from rest_framework.decorators import api_view

@api_view()
def invalid(request):
    raise exceptions.ValidationError({"qty": ["Too few."]})

urlpatterns += [path("invalid/", invalid)]
"""
A_CLIENT = """
import json
from django.test import Client
client = Client(headers={"Host": "localhost"})
api, page = (client.get("/invalid/", headers={"Accept": a}) for a in ("*/*", "text/html"))
print(json.dumps([api.status_code, api.json(), page.status_code, client.get("/no/").json()]))
"""
EXISTING = """
INSTALLED_APPS += ["rest_framework"]
REST_FRAMEWORK = {"PAGE_SIZE": 7, "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.PageNumberPagination"}
"""  # noqa: E501


@pytest.mark.parametrize("sequence", ["list", "tuple"])
@pytest.mark.parametrize("has_clients", [False, True])
def test_the_installation(tmp_path, sequence, has_clients):
    _, _, new, existing, commands, *_ = (text for _, _, text in blocks("README.md"))
    run("django-admin startproject mysite .", tmp_path)
    settings = tmp_path / "mysite/settings.py"
    append(tmp_path / "mysite/urls.py", A_VIEW)
    with scratch_database() as url:
        database = {**environ.Env.db_url_config(url)}
        database["ENGINE"] = str(database["ENGINE"])
        append(settings, f"DATABASES = {{'default': {database!r}}}\n{EXISTING * has_clients}")
        append(settings, f"INSTALLED_APPS = {sequence}(INSTALLED_APPS)")
        append(settings, f"MIDDLEWARE = {sequence}(MIDDLEWARE)")
        append(settings, existing if has_clients else new)
        append(settings, f"assert ('PAGE_SIZE' in REST_FRAMEWORK) is {has_clients}")

        migrated, checked = (run(line, tmp_path) for line in commands.splitlines())
        (tmp_path / "client.py").write_text(A_CLIENT)
        output = run("python manage.py shell -v 0 < client.py", tmp_path).stdout

    assert checked.stdout.endswith("The error log works.\n")
    warnings = re.findall(r"plinth_\w+\.[EW]\d+", migrated.stderr)
    assert warnings == ["plinth_errorlog.W005"] * url.startswith("sqlite")
    status, body, status_for_browser, unknown_url = json.loads(output)
    if has_clients:
        assert (status, body, unknown_url) == (400, {"qty": ["Too few."]}, {"detail": "not found"})
    else:
        assert (status, body["fields"]) == (422, {"qty": "Too few."})
        assert unknown_url["code"] == "not_found"
    assert status_for_browser == status


@contextlib.contextmanager
def running(command, folder, port):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    server = subprocess.Popen(
        [*command.split(), str(port)], cwd=folder, env=SHELL, start_new_session=True, **quiet
    )
    try:
        for _ in range(600):
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.1)
        yield
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()


@pytest.mark.live
@pytest.mark.any_database
def test_the_tutorial(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with contextlib.ExitStack() as stack:
        for before, language, text in blocks("docs/tutorial.md"):
            if language == "python":
                path = tmp_path / re.search(r"`(\S+\.py)`", before)[1]
                append(path, text) if "to the end of" in before else path.write_text(text)
            elif language == "sh":
                for line in text.splitlines():
                    if "runserver" in line:
                        stack.enter_context(running(line, tmp_path, port))
                    elif "createsuperuser" in line:
                        run(f"{line} --noinput --username admin --email a@example.com", tmp_path)
                    elif not line.startswith("pip "):
                        run(line, tmp_path)
            elif language == "console":
                command, _, shown = text.removeprefix("$ ").partition("\n")
                body = json.loads(run(command.replace("8000", str(port)), tmp_path).stdout)
                ids = {name: body[name] for name in ("trace_id", "instance") if name in body}
                assert body == json.loads(shown) | ids
            else:
                page = page_of(body["trace_id"], f"http://localhost:{port}/admin/")
                assert "KeyError" in page and "Lovelace" not in page
                for line in text.splitlines():
                    assert " ".join(line.split()) in page


def page_of(trace_id, admin):
    """Its text, as someone gets it who signs in and searches for the id."""
    with requests.Session() as browser:
        browser.trust_env = False
        browser.get(f"{admin}login/")
        login = {"username": "admin", "password": SHELL["DJANGO_SUPERUSER_PASSWORD"]}
        browser.post(
            f"{admin}login/", {**login, "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        )
        for _ in range(100):  # the writer takes a moment
            found = browser.get(f"{admin}plinth_errorlog/errorgroup/", params={"q": trace_id})
            if "?at=" in found.url:
                return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", found.text)).split())
            time.sleep(0.1)
    raise AssertionError("the admin does not find the trace id")


class Address(serializers.Serializer):
    city = serializers.CharField()

    def validate(self, data):
        raise serializers.ValidationError("We do not deliver there.")


class Order(serializers.Serializer):
    addr = Address()
    stops = Address(many=True)
    qty = serializers.IntegerField(min_value=1)


def invalid_order():
    order = Order(data={"addr": {"city": "x"}, "stops": [{"city": "y"}, {}], "qty": 0})
    order.is_valid()
    return serializers.ValidationError(order.errors)


@pytest.mark.parametrize(
    "make",
    [
        invalid_order,
        lambda: serializers.ValidationError("bad"),
        lambda: serializers.ValidationError({"non_field_errors": ["bad"]}),
        lambda: exceptions.MethodNotAllowed("PUT"),
        lambda: exceptions.UnsupportedMediaType("text/csv"),
        *(exceptions.NotFound, exceptions.PermissionDenied, exceptions.NotAcceptable),
        *(exceptions.NotAuthenticated, exceptions.AuthenticationFailed),
        *(exceptions.ParseError, exceptions.Throttled, KeyError),
    ],
)
def test_the_recipe_for_drf_standardized_errors(settings, make):
    @api_view(["POST"])
    def view(request):
        raise make()

    def body():
        return json.loads(view(APIRequestFactory().post("/")).render().content)

    recipe = {}
    exec(blocks("docs/migrating.md")[-1][2], recipe)
    settings.PLINTH_ERRORS = {"FORMAT": recipe["standardized"]}
    ours = body()
    settings.REST_FRAMEWORK = {
        "EXCEPTION_HANDLER": "drf_standardized_errors.handler.exception_handler"
    }
    theirs = body()

    table = (ROOT / "docs/migrating.md").read_text().rpartition("| Now |")[2]
    changed = dict(re.findall(r"\| `(\w+)` \| `(\w+)` \|", table))
    for error in theirs["errors"]:
        error["code"] = changed.get(error["code"], error["code"])
        if error["code"] == "internal":
            error["detail"] = "an internal error occurred"
    for errors in (ours["errors"], theirs["errors"]):
        errors.sort(key=str)
    assert ours == theirs


def test_every_setting_and_check_is_listed():
    page = (ROOT / "docs/settings.md").read_text()
    keys = [
        field.name.upper() for kind in (Config, LogConfig) for field in dataclasses.fields(kind)
    ]
    source = "".join(path.read_text() for path in ROOT.glob("plinth_errors/**/checks.py"))
    checks = re.findall(r'id="([\w.]+)"', source)
    assert len(checks) > 10
    assert [name for name in (*keys, *checks) if f"`{name}`" not in page] == []


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []
