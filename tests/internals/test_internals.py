"""Fails when Django, DRF or Python changes a private part that `internals` leans on."""

import pytest
from django.contrib.auth.models import AnonymousUser
from django.db import IntegrityError, connection, transaction
from django.db.models import F, Q
from django.http import HttpResponse
from django.test import RequestFactory
from django.utils.log import log_response

from plinth_errors._internals import test_runner
from plinth_errors._internals.http import (
    give_up_on_body,
    loaded_user,
    mark_logged,
    parsed_body,
    raw_body,
    was_logged,
)
from plinth_errors._internals.orm import failed_query, name_digest, referenced_fields, written_rows
from plinth_errors._internals.test_runner import is_test_database
from plinth_errors._internals.tracebacks import Traceback
from plinth_errors._internals.transactions import blocks_decorating_view, open_blocks
from plinth_errors._request_state import state_of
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


def data_of(drf_request):
    state_of(drf_request._request).drf_request = drf_request
    return parsed_body(drf_request._request, max_bytes=0)


def test_what_a_request_has_loaded():
    seen = []

    def action(request):
        plain = request._request
        seen.append((parsed_body(plain), raw_body(plain)))
        assert plain.body and request.data
        seen.extend([raw_body(plain), data_of(request)])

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


@pytest.mark.django_db
def test_transactions(atomic_requests):
    assert test_runner.under_test_runner()
    assert is_test_database(connection)
    assert open_blocks(connection) == []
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
    [row] = written_rows(failed_query(Traceback(raised.value)))
    assert row[Author._meta.get_field("email")] == email


@pytest.mark.django_db
def test_names():
    assert referenced_fields(Q(read__lte=F("pages"))) == {"read", "pages"}
    names = connection.introspection.get_constraints(connection.cursor(), Book._meta.db_table)
    suffix = name_digest(Book._meta.db_table, ["author_id", "title"]) + "_uniq"
    assert any(name.endswith(suffix) for name in names)
