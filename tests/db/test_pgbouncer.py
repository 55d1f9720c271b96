"""What PgBouncer itself answers. Its settings are global, so two runs cannot share one."""

import contextlib
import time

import pytest
from django.db import connection, transaction

from tests.db import INTERNAL, answer
from tests.factories import AuthorFactory
from tests.servers import console

pytestmark = [pytest.mark.only_on("pgbouncer"), pytest.mark.usefixtures("either_mode")]

UNAVAILABLE = (503, "database_unavailable", [])


@contextlib.contextmanager
def setting(name, value):
    before = next(row[1] for row in console("SHOW CONFIG") if row[0] == name)
    connection.ensure_connection()
    console(f"SET {name} = '{value}'")
    try:
        yield
    finally:
        console(f"SET {name} = '{before}'")
        connection.close()


def test_no_server_connection_comes_free():
    name = connection.settings_dict["NAME"]
    with setting("query_wait_timeout", 0.3):
        console(f"PAUSE {name}")
        try:
            assert answer(AuthorFactory) == UNAVAILABLE
        finally:
            console(f"RESUME {name}")


def test_query_timeout():
    with setting("query_timeout", 0.3):
        slow = answer(lambda: connection.cursor().execute("SELECT pg_sleep(2)"))
    assert slow == (504, "database_timeout", [])


def test_idle_in_a_transaction():
    @transaction.atomic
    def write():
        AuthorFactory()
        time.sleep(1)
        AuthorFactory()

    with setting("idle_transaction_timeout", 0.3):
        assert answer(write) == UNAVAILABLE


def test_a_pool_mode_that_forbids_transactions_is_the_servers_fault():
    with setting("pool_mode", "statement"):
        assert answer(transaction.atomic(AuthorFactory)) == INTERNAL
