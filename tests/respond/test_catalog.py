import html
import io
import json
import re
from urllib.parse import urljoin

import pytest
from django.core.management import call_command

import plinth_errors as pe
from plinth_errors.testing import assert_problem
from tests.conftest import problem_schema
from tests.entries import fire, send


class SeatTaken(pe.Conflict):
    """Pick <another> seat, such as `<b>1A</b>` or ``2B``.

    Raise it from the booking service.

    The client should show the `seat` map again.
    """

    reason = "seat_taken"
    default_detail = "a | b"


class Hidden(pe.Internal):
    reason = "hidden_reason"


class LedgerBroken(pe.Internal):
    """A secret of the ledger."""

    code, default_detail = "ledger_broken", "a secret detail"


class OverQuota(pe.AppError):
    status, code, title = 402, "over_quota", "Over quota"
    default_detail = "the quota is <used> up"

    def __init__(self, plan):
        super().__init__(details={"plan": plan})


def printed(*arguments):
    call_command("error_catalog", *arguments, stdout=(out := io.StringIO()))
    return out.getvalue()


def test_every_type_resolves(configure):
    configure(TYPE_BASE_URI="/errors/")
    entries = json.loads(printed("--format", "json"))
    assert {"conflict", "internal", "client_error", "server_error"} <= {e["code"] for e in entries}
    for entry in entries:
        assert entry["title"] in send(entry["type"]).text
        assert f'href="{entry["code"]}"' in send("/errors/").text


def test_a_page_lists_domain_errors_as_text():
    page = send("/errors/conflict").text
    assert "Pick &lt;another&gt; seat, such as <code>&lt;b&gt;1A&lt;/b&gt;</code> or" in page
    assert "<code>2B</code>.</p>" in page
    assert "<p>The client should show the <code>seat</code> map again.</p>" in page
    assert "Raise it" not in page
    assert "still_referenced" in page
    assert_problem(send("/errors/nonsense"), pe.NotFound)


def test_the_index_says_what_each_code_means():
    page = send("/errors/").text
    assert "The resource existed once, and was removed for good." in page
    assert "The quota is &lt;used&gt; up." in page  # it has no docstring
    assert "Raise it" not in page and "The client should" not in page


def test_a_page_has_advice_and_the_body_that_a_client_gets(configure):
    configure(EXPOSE_DEBUG=True, TYPE_BASE_URI="/errors/")
    page = send("/errors/unavailable").text
    assert page == send("/errors/unavailable").text
    assert "The client should wait, for <code>retry_after</code> seconds" in page
    assert "<code>retryable</code></th><td><code>true</code>" in page
    shown = json.loads(html.unescape(re.search(r"(?s)<pre><code>(.*?)</code>", page)[1]))
    sent = fire(pe.Unavailable()).json()
    del sent["debug"]
    assert shown == {**sent, "trace_id": shown["trace_id"], "instance": shown["instance"]}


def test_a_500_with_its_own_code_has_a_page_that_tells_nothing():
    assert fire(LedgerBroken()).json()["code"] == "ledger_broken"
    response = send("/errors/ledger_broken")
    assert response.status_code == 200
    assert "secret" not in response.text + printed("--format", "json")


@pytest.mark.parametrize("url", ["/errors/conflict", "/errors/conflict/"])
def test_the_pages_need_no_login_and_link_to_each_other(url, settings, client):
    guard = "django.contrib.auth.middleware.LoginRequiredMiddleware"
    settings.MIDDLEWARE = [*settings.MIDDLEWARE, guard]
    assert client.get("/plain/").status_code == 302
    page = client.get(url)
    assert page.status_code == 200
    [link] = re.findall(r'href="(.*?)"', page.text)
    assert urljoin(url, link) == "/errors/"
    assert client.get("/errors/").status_code == 200
    assert client.get("/errors", follow=True).redirect_chain == [("/errors/", 301)]


def test_the_json_keeps_its_members():
    for entry in json.loads(printed("--format", "json")):
        assert {"code", "type", "title", "status", "retryable", "detail", "reasons"} <= set(entry)
        problem_schema.validate(entry["example"])
        for reason in entry["reasons"]:
            assert {"reason", "status", "retryable", "detail", "description"} <= set(reason)


def test_the_command():
    assert ["409", "conflict", "seat_taken", "no", "a", "|", "b"] in map(
        str.split, printed().splitlines()
    )
    assert r"| 409 | conflict | seat_taken | no | a \| b |" in printed("--format", "markdown")
    assert Hidden.reason not in printed()


def test_assert_problem_passes_by_class():
    response = fire(SeatTaken(fields={"seat": "taken"}))
    assert assert_problem(response, SeatTaken, fields=["seat"])["reason"] == "seat_taken"
    assert_problem(response, pe.Conflict, fields={"seat": "taken"})


@pytest.mark.parametrize(
    ("cls", "fields", "complaint"),
    [
        (pe.Gone, None, "status is 409, not 410"),
        (pe.AlreadyExists, None, "reason is 'seat_taken', not 'already_exists'"),
        (SeatTaken, ["row"], r"fields is \[\], not \['row'\]"),
    ],
)
def test_assert_problem_fails_with_the_body(cls, fields, complaint):
    with pytest.raises(AssertionError, match=f'(?s){complaint}.*"trace_id"'):
        assert_problem(fire(SeatTaken()), cls, fields=fields)


def test_assert_problem_on_a_success():
    with pytest.raises(AssertionError, match=r"(?s)content type is 'text/html.*fine"):
        assert_problem(fire(lambda r: None, "plain"), pe.NotFound)
