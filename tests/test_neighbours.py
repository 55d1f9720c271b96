"""One project behind real servers, with and without us: whatever stock gave, it still gives."""

import contextlib
import os

import pytest

from tests.harness.servers import ROOT, migrate, serve

pytestmark = [pytest.mark.live, pytest.mark.any_database]

HOST = "tests.hosts.neighbourhood"
HEADERS = (
    "access-control-allow-origin",
    "content-language",
    "www-authenticate",
    "retry-after",
    "location",
)
GERMAN = {"Accept-Language": "de"}

REQUESTS = {
    **{
        f"{view} {how}": (f"/{view}/{how}/", "POST", "", GERMAN)
        for view in ("drf", "plain", "async")
        for how in ("crash", "missing", "denied", "limited", "bad")
    },
    "throttled": ("/drf/throttled/", "POST", "", {}),
    "XML": ("/drf/missing/", "POST", "", {"Accept": "application/xml"}),
    "flat page": ("/plain/flat/", "GET", "", {}),
    "allauth": ("/drf/reauthenticate/", "POST", "", {}),
    "request logger": ("/tracked/crash/", "POST", "", {}),
    "expired token": ("/me/", "GET", "", {"Authorization": "Bearer junk"}),
    "no token": ("/me/", "GET", "", GERMAN),
    "filter": ("/users/?id=many", "GET", "", GERMAN),
    "invalid": ("/users/", "POST", "{}", GERMAN),
    "duplicate": ("/users/", "POST", '{"username": "taken"}', {}),
    "bad JSON": ("/users/", "POST", "{", {}),
    "wrong method": ("/users/", "DELETE", "", {}),
    "unknown URL": ("/nowhere/", "GET", "", {}),
}


@contextlib.contextmanager
def host(kind, folder, with_us):
    environment = {
        **os.environ,
        "PYTHONPATH": str(ROOT),
        "DJANGO_SETTINGS_MODULE": f"{HOST}.settings",
        "DATABASE_FILE": str(folder / f"{with_us}.sqlite3"),
        "WITH_US": with_us,
    }
    migrate(environment)
    with serve(kind, HOST, environment) as server:
        yield server


@pytest.fixture(scope="module", params=["gunicorn", "uvicorn"])
def hosts(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("neighbourhood")
    with host(request.param, folder, "") as stock, host(request.param, folder, "yes") as ours:
        yield stock, ours


def observe(server, path, method="POST", body="", headers=()):
    reply = server.send(path, method, body, {"Origin": "https://a.example", **dict(headers)})
    return reply, server.send("/heard/").body


@pytest.mark.parametrize("name", REQUESTS)
def test_whatever_stock_gave(name, hosts):
    (before, heard_before), (after, heard_after) = (observe(s, *REQUESTS[name]) for s in hosts)
    assert after.status == before.status
    assert [after.headers.get(h) for h in HEADERS] == [before.headers.get(h) for h in HEADERS]
    # Django's own HTML pages become JSON, which is the point of the middleware.
    if before.status < 400 or "html" not in before.headers["content-type"]:
        assert (after.body, after.headers["content-type"]) == (
            before.body,
            before.headers["content-type"],
        )
    assert heard_after["rows"] == heard_before["rows"]
    assert heard_after["sentry"] == heard_before["sentry"]


def test_the_neighbours_are_really_listening(hosts):
    reply, heard = observe(hosts[1], "/drf/crash/")
    assert heard["rows"] == [["log", "ERROR", "KeyError"], ["tracker", "KeyError"]]
    assert heard["sentry"] == [["KeyError", "error"]]
    assert heard["tags"][0]["plinth.trace_id"] == reply.headers["x-request-id"]
    assert observe(hosts[1], "/plain/denied/")[1]["sentry"] == [["PermissionDenied", "error"]]


def test_sentry_gets_a_suspect_4xx_as_a_warning(hosts):
    reply, heard = observe(hosts[1], "/tracked/duplicate/")
    assert (reply.status, heard["sentry"]) == (409, [["IntegrityError", "warning"]])
    assert ["the view's own row"] not in heard["rows"]


def test_a_request_logger_cannot_commit_a_crash_behind_a_wrapped_handler(tmp_path):
    with host("gunicorn", tmp_path, "wrapped") as server:
        reply, heard = observe(server, "/tracked/crash/")
    assert (reply.status, heard["rows"]) == (500, [["log", "ERROR", "KeyError"]])
