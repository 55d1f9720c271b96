import io
import json

import pytest
from django.core.management import call_command

import plinth_errors as pe
from plinth_errors.testing import assert_problem
from tests.entries import fire, send


class SeatTaken(pe.Conflict):
    """Pick <another> seat."""

    reason = "seat_taken"
    default_detail = "a | b"


class Hidden(pe.Internal):
    reason = "hidden_reason"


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
    assert "Pick &lt;another&gt; seat." in page
    assert "still_referenced" in page
    assert_problem(send("/errors/nonsense"), pe.NotFound)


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
