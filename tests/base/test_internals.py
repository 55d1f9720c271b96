"""Fails when Django, DRF or Python changes a private part that `internals` leans on."""

import json
from decimal import Decimal

import pytest
from django.contrib.auth.models import AnonymousUser
from django.core.serializers.json import DjangoJSONEncoder
from django.db import IntegrityError, connection, transaction
from django.db.models import F, Q
from django.dispatch import Signal
from django.http import BadHeaderError, HttpResponse
from django.test import RequestFactory
from django.utils.log import log_response

from plinth_errors._base.internals import test_runner
from plinth_errors._base.internals.encoders import reusable
from plinth_errors._base.internals.queries import (
    failed_query,
    referenced_fields,
    unique_index_suffix,
    written_rows,
)
from plinth_errors._base.internals.requests import (
    give_up_on_body,
    loaded_body,
    loaded_data,
    loaded_user,
)
from plinth_errors._base.internals.responses import (
    add_id_header,
    mark_logged,
    set_headers,
    was_logged,
)
from plinth_errors._base.internals.signals import OURS, has_other_receivers
from plinth_errors._base.internals.test_runner import is_test_database
from plinth_errors._base.internals.tracebacks import text_given_to_json
from plinth_errors._base.internals.transactions import (
    blocks_decorating_view,
    in_transactions,
    open_blocks,
)
from plinth_errors._base.state import state_of
from tests.entries import fire
from tests.factories import AuthorFactory
from tests.testapp.models import Author, Book


def test_the_logged_flag(caplog):
    theirs, ours = HttpResponse(status=500), HttpResponse(status=500)
    mark_logged(ours)
    for response in (theirs, ours):
        log_response("failed", response=response, request=RequestFactory().get("/"))
    assert was_logged(theirs)
    assert len(caplog.records) == 1


def test_headers_are_stored_as_django_would():
    headers = {"Retry-After": 3, "X-Name": "Zoë 日本", "Cache-Control": "no-store"}
    ours, theirs = HttpResponse(), HttpResponse(headers=headers | {"X-Request-Id": "first"})
    set_headers(ours, headers)
    add_id_header(ours, "X-Request-Id", "first")
    add_id_header(ours, "x-request-id", "second")
    assert dict(ours.items()) == dict(theirs.items())
    assert ours["cache-control"] == "no-store"
    with pytest.raises(BadHeaderError):
        set_headers(ours, {"X-Name": "a\r\nSet-Cookie: b"})


def test_who_listens_to_a_signal():
    signal = Signal()
    signal.connect(lambda **kwargs: None, weak=False, dispatch_uid=OURS)
    assert not has_other_receivers(signal)
    signal.connect(lambda **kwargs: None, weak=False)
    assert has_other_receivers(signal)


def data_of(drf_request):
    state_of(drf_request._request).drf_request = drf_request
    return loaded_data(drf_request._request)


def test_what_a_request_has_loaded():
    seen = []

    def action(request):
        plain = request._request
        seen.append(loaded_body(plain))
        assert plain.body and request.data
        seen.extend([loaded_body(plain)[1], data_of(request)])

    fire(action, body={"a": 1})
    assert seen == [(None, None), b'{"a": 1}', {"a": 1}]


def test_the_user_counts_once_it_is_loaded():
    seen = []

    def action(request):
        seen.extend([loaded_user(request), str(request.user), loaded_user(request)])

    fire(action, "plain")
    assert seen == [None, "AnonymousUser", AnonymousUser()]


def test_giving_up_on_a_body(settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 1
    request = RequestFactory().post("/", {"a": "long"})
    give_up_on_body(request)
    assert not request.POST


def test_the_reusable_encoder():
    options = {"ensure_ascii": False, "check_circular": False, "allow_nan": False}
    encoder = DjangoJSONEncoder(**options, separators=(",", ":"))
    encode = reusable(encoder)
    with pytest.raises(ValueError, match="Out of range"):
        encode({"a": [1, float("nan")]})
    for value in (None, 'é"\n\ud800', {"b": [1.5, True, ()], 2: Decimal("1.10"), "a": {}}):
        assert encode(value) == encoder.encode(value)


def test_the_argument_of_json_loads():
    with pytest.raises(ValueError) as raised:
        json.loads(b"{")
    assert text_given_to_json(raised.value) == "{"


@pytest.mark.django_db
def test_transactions(atomic_requests):
    assert test_runner.under_test_runner()
    assert is_test_database(connection)
    assert open_blocks(connection) == []
    assert [c.alias for c in in_transactions()] == [connection.alias]  # the test's own
    atomic_requests()
    seen = []
    fire(lambda r: seen.extend([open_blocks(connection), blocks_decorating_view()]))
    assert len(seen[0]) == 1
    assert seen[0] == seen[1]


@pytest.mark.django_db
def test_the_failed_query():
    email = AuthorFactory().email
    with pytest.raises(IntegrityError) as raised, transaction.atomic():
        AuthorFactory(email=email)
    [row] = written_rows(failed_query(raised.value))
    assert row[Author._meta.get_field("email")] == email


@pytest.mark.django_db
def test_names():
    assert referenced_fields(Q(read__lte=F("pages"))) == {"read", "pages"}
    names = connection.introspection.get_constraints(connection.cursor(), Book._meta.db_table)
    suffix = unique_index_suffix(Book._meta.db_table, ["author_id", "title"])
    assert any(name.endswith(suffix) for name in names)
