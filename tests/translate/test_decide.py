"""Status, code and blame follow from plain facts: no request, database or frame takes part."""

from types import SimpleNamespace

import pytest
from django.core.exceptions import ValidationError
from django.db import DatabaseError

import plinth_errors as pe
from plinth_errors._translate.client_input import ClientInput
from plinth_errors._translate.decide import decide
from plinth_errors._translate.refusal import Refusal
from plinth_errors.db._broken_rule import BrokenRule
from plinth_errors.db._violation import Kind


class Facts(SimpleNamespace):
    def __getattr__(self, name):
        return None


def refused(kind, **more):
    refusal = Refusal(names=["email"], values=["ada"], rows=[{}], **more)
    return {"rule": BrokenRule(kind, is_from_database=True), "refusal": refusal}


DUPLICATE, TOO_LONG = refused(Kind.UNIQUE), refused(Kind.INVALID_VALUE)
UNNAMED = {"exception": ValidationError("No."), "refusal": Refusal((), ["age"], (), True)}
FILTER = {"exception": ValueError(), "refusal": Refusal(values=["abc"])}

TABLE = [
    # The facts, what the client sent, the status, and whether it is a warning.
    (DUPLICATE, ClientInput({"email": "x"}), 409, False),
    (DUPLICATE, ClientInput({"user": {"login": " ADA"}}), 409, False),
    (DUPLICATE, ClientInput(query={"login": "ada"}), 409, False),
    (DUPLICATE, ClientInput({"login": "adam"}), 409, True),
    (DUPLICATE, ClientInput(path_values=["ada"]), 409, True),
    (DUPLICATE, None, 409, True),
    (DUPLICATE | {"refusal": None}, ClientInput({"email": "x"}), 409, True),
    (DUPLICATE | {"method": "GET"}, ClientInput(query={"email": "ada"}), 500, False),
    (DUPLICATE | {"is_in_commit_hook": True}, ClientInput({"email": "ada"}), 500, False),
    (DUPLICATE | {"is_after_view": True}, ClientInput({"email": "ada"}), 500, False),
    (DUPLICATE | {"mapped": pe.Gone()}, ClientInput(), 410, False),
    (refused(Kind.STILL_REFERENCED), ClientInput(), 409, False),
    (refused(Kind.BUSY), ClientInput(), 503, False),
    (TOO_LONG, ClientInput({"email": "x"}), 422, False),
    (TOO_LONG, ClientInput({"note": "x"}), 422, True),
    (TOO_LONG, ClientInput({"age": 3}), 500, False),
    (UNNAMED, ClientInput({"age": 3}), 422, False),
    (UNNAMED, ClientInput({"colour": 3}), 422, True),
    (FILTER, ClientInput(query={"id": "abc"}), 422, False),
    (FILTER, ClientInput(query={"id": "abcd"}), 500, False),
    ({"exception": pe.Conflict(), "is_after_view": True}, None, 409, False),
    ({"exception": ValueError(), "is_in_json_of_body": True}, None, 400, False),
    ({"exception": ValueError(), "is_in_httpx_json": True}, None, 502, False),
    ({"exception": RecursionError(), "is_in_drf_parser": True}, None, 400, False),
    ({"exception": RecursionError()}, None, 500, False),
]


@pytest.mark.parametrize(("facts", "sent", "status", "is_warning"), TABLE)
def test_the_verdict(facts, sent, status, is_warning):
    verdict = decide(
        Facts(**{"exception": DatabaseError(), "method": "POST", "sent": sent} | facts)
    )
    assert (verdict.error.status, verdict.is_suspect) == (status, is_warning)
