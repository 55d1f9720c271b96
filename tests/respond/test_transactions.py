"""Answering must not commit what raising would have rolled back."""

import pytest
from django.db import connection, transaction
from django.utils.decorators import method_decorator

import plinth_errors as pe
from plinth_errors.http import problem_response
from tests.entries import ActionView, current, fire
from tests.factories import AuthorFactory
from tests.testapp.models import Author

committing = pytest.mark.django_db(transaction=True, databases=["default", "other"])
errors = pytest.mark.parametrize("error", [pe.Conflict, KeyError])


def write_then(error, aliases=("default",)):
    def action(request):
        for alias in aliases:
            Author.objects.using(alias).create(email="written")
        raise error

    return action


@method_decorator(transaction.atomic, name="dispatch")
class Decorated(ActionView):
    pass


class Wrapped(ActionView):
    def dispatch(self, *args, **kwargs):
        with transaction.atomic():
            return super().dispatch(*args, **kwargs)


def through(view, action):
    def call(request):
        current["action"] = action
        return view.as_view()(request)

    return fire(call, "custom")


@committing
@errors
@pytest.mark.parametrize("server", ["wsgi", "asgi"])
@pytest.mark.parametrize("entry", ["drf", "plain"])
def test_atomic_requests_on_two_databases(entry, server, error, atomic_requests):
    atomic_requests("default", "other")
    assert fire(write_then(error, ["default", "other"]), entry, server).status_code >= 400
    assert not Author.objects.exists()
    assert not Author.objects.using("other").exists()


@committing
@errors
@pytest.mark.parametrize("view", [Decorated, Wrapped])
@pytest.mark.parametrize("is_atomic", [False, True])
def test_atomic_around_dispatch(view, error, is_atomic, atomic_requests):
    if is_atomic:
        atomic_requests()
    assert through(view, write_then(error)).status_code >= 400
    assert not Author.objects.exists()


@committing
def test_problem_response_rolls_back_too(atomic_requests):
    atomic_requests()
    fire(lambda r: AuthorFactory() and problem_response(r, pe.Conflict()), "plain")
    assert not Author.objects.exists()


@pytest.mark.django_db
@errors
@pytest.mark.parametrize("format_name", ["problem", "drf"])
@pytest.mark.parametrize("is_atomic", [False, True])
def test_a_tests_own_transaction_stays_usable(
    error, is_atomic, format_name, atomic_requests, configure
):
    configure(FORMAT=format_name)
    if is_atomic:
        atomic_requests()
    AuthorFactory()
    with transaction.atomic():
        fire(write_then(error))
        assert not connection.needs_rollback
    assert Author.objects.count() == (1 if is_atomic else 2)


@pytest.mark.django_db
def test_answering_runs_no_query(django_assert_num_queries):
    with django_assert_num_queries(0):
        assert fire(pe.Conflict(details={"rows": Author.objects.all()})).status_code == 409
