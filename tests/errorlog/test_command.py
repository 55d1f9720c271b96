"""`manage.py errorlog`."""

import io
import json
from datetime import timedelta

import environ
import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from plinth_errors.errorlog import capture
from plinth_errors.errorlog.models import ErrorGroup
from tests.errorlog import bug, recorded
from tests.factories import GroupFactory, StaffFactory
from tests.harness.databases import scratch_database
from tests.harness.servers import host_environment, python

pytestmark = pytest.mark.django_db

LIST = "/admin/plinth_errorlog/errorgroup/"


def errorlog(*arguments):
    call_command("errorlog", *map(str, arguments), stdout=(out := io.StringIO()))
    return out.getvalue()


def test_list_has_open_errors_first_and_searches():
    found = recorded(KeyError("sku"))
    later = GroupFactory(status="resolved", type="OSError")
    assert [row["id"] for row in json.loads(errorlog("list", "--json"))] == [
        found.group_id,
        later.pk,
    ]
    for search in ("sku", "/drf/", found.trace_id):
        _, line = errorlog("list", search).splitlines()
        assert line.split()[:3] == [str(found.group_id), "open", "1"]
    assert errorlog("list", "no", "such") == "No errors match.\n"


def test_show_prints_the_markdown_copy(client):
    first, _ = recorded(KeyError("sku")), recorded(KeyError("sku"))
    client.force_login(StaffFactory(may=["view"]))
    page = client.get(LIST, {"q": first.trace_id}, follow=True)
    assert errorlog("show", first.trace_id) == page.context["markdown"]
    assert json.loads(errorlog("show", first.group_id, "--json"))["group"]["count"] == 2


@pytest.mark.parametrize("action", ["show", "resolve", "mute"])
@pytest.mark.parametrize("given", ["404", "f" * 32, "9" * 40, "", "\x1b[2J\0"])
def test_an_unknown_id(action, given):
    with pytest.raises(CommandError, match="is not in the error log") as raised:
        errorlog(action, given)
    assert str(raised.value).isprintable()


def test_stored_text_cannot_steer_the_terminal():
    text = "a\x1b[2J\x9b\x07\r\u202e\x7f\nb"
    group = GroupFactory(type=text, message=text, culprit=text, note=text)
    for arguments in (["list"], ["show", group.pk], ["mute", group.pk], ["list", "--json"]):
        assert errorlog(*arguments).replace("\n", "").isprintable()
    assert len(errorlog("list").splitlines()) == 2
    assert json.loads(errorlog("list", "--json"))[0]["note"] == text


def test_mute_and_resolve():
    group = GroupFactory()
    assert "Muted. Until 20" in errorlog(
        "mute", group.pk, "--for", "36h", "--settings=tests.settings"
    )
    group.refresh_from_db()
    assert round((group.muted_until - timezone.now()) / timedelta(hours=1)) == 36
    with pytest.raises(CommandError, match="such as 30m"):
        errorlog("mute", group.pk, "--for", "soon")
    assert errorlog("resolve", group.pk) == f"Error {group.pk}, KeyError: Resolved.\n"
    assert ErrorGroup.objects.get().status == "resolved"


@pytest.mark.parametrize("way", ["shell", "page"])
def test_resolve_in_the_next_release(way, client, configure_log):
    def resolve():
        if way == "page":
            return client.post(f"{LIST}{pk}/status/", {"next_release": "1"}, follow=True).text
        try:
            return errorlog("resolve", pk, "--next-release")
        except CommandError as error:
            return str(error)

    client.force_login(StaffFactory(may=["view", "change"]))
    configure_log(RELEASE="f00d")
    capture(bug("one"))
    pk = ErrorGroup.objects.get().pk
    configure_log(RELEASE="")
    assert "set RELEASE" in resolve()
    configure_log(RELEASE="f00d")
    assert "Resolved in the next release." in resolve()
    for release, status in (("f00d", "resolved"), ("beef", "open")):
        configure_log(RELEASE=release)
        capture(bug("one"))
        assert ErrorGroup.objects.get().status == status


def test_it_needs_neither_the_main_database_nor_the_admin():
    with scratch_database() as url:
        down = {"ENGINE": "django.db.backends.sqlite3", "NAME": "/no/such/folder/db"}
        environment = host_environment(
            url,
            DATABASES={"default": down, "log": environ.Env.db_url_config(url)},
            DATABASE_ROUTERS=["plinth_errors.errorlog.routers.ErrorLogRouter"],
            INSTALLED_APPS=["plinth_errors", "plinth_errors.errorlog"],
            PLINTH_ERRORLOG={"DATABASE": "log"},
        )
        python(environment, "-m", "django", "migrate", "--database", "log", "--skip-checks")
        script = "from plinth_errors.errorlog import *; capture(KeyError('sku')); flush()"
        python(environment, "-m", "django", "shell", "-c", script)
        assert "Resolved." in python(environment, "-m", "django", "errorlog", "resolve", "1").stdout
        assert "resolved" in python(environment, "-m", "django", "errorlog", "list").stdout
