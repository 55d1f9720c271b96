"""Contention and outages, all real."""

import contextlib
import threading
import time

import pytest
from django.db import connection, transaction

from tests.db import MARIADB, NOT_SQLITE, POSTGRESQL, SQLITE, answer
from tests.entries import fire
from tests.factories import AuthorFactory
from tests.testapp.models import Author

pytestmark = pytest.mark.usefixtures("either_mode")

BUSY = (503, "database_busy", [])
UNAVAILABLE = (503, "database_unavailable", [])


def by_vendor(**statements):
    return statements[connection.vendor]


def touch(author):
    return f"UPDATE testapp_author SET age = age + 1 WHERE id = {author.pk}"


def test_lock_timeout(session, rival):
    author = AuthorFactory()
    session(
        by_vendor(
            postgresql="SET lock_timeout = 50",
            mysql="SET innodb_lock_wait_timeout = 0",
            sqlite="PRAGMA busy_timeout = 10",
        )
    )
    rival("BEGIN")
    rival(touch(author))
    response = fire(lambda request: author.save())
    assert (response.status_code, response.json()["reason"]) == BUSY[:2]
    assert (response["Retry-After"], response.json()["retryable"]) == ("1", True)


@NOT_SQLITE
def test_nowait(session, rival):
    session(by_vendor(postgresql="SET lock_timeout = 50", mysql="DO 0"))
    author = AuthorFactory()
    rival("BEGIN")
    rival(touch(author))
    assert answer(transaction.atomic(Author.objects.select_for_update(nowait=True).get)) == BUSY


@NOT_SQLITE
def test_deadlock(session, rival):
    mine, theirs, *ballast = AuthorFactory.create_batch(8)
    # PostgreSQL ends the session that looks first, and MariaDB the one that has written less.
    session(by_vendor(postgresql="SET deadlock_timeout = 50", mysql="DO 0"))
    rival(by_vendor(postgresql="SET deadlock_timeout = 30000", mysql="DO 0"))
    rival("BEGIN")
    for author in (theirs, *ballast):
        rival(touch(author))
    waiter = threading.Thread(target=rival, args=[touch(mine)])

    @transaction.atomic
    def write():
        session(touch(mine))
        waiter.start()
        time.sleep(0.5)
        session(touch(theirs))

    assert answer(write) == BUSY
    waiter.join()


@NOT_SQLITE
def test_serialization_failure(session, rival):
    author = AuthorFactory()
    session(
        by_vendor(
            postgresql="SET default_transaction_isolation = 'repeatable read'",
            mysql="SET innodb_snapshot_isolation = ON, tx_isolation = 'REPEATABLE-READ'",
        )
    )

    @transaction.atomic
    def write():
        Author.objects.get()
        rival(touch(author))
        author.save()

    assert answer(write) == BUSY


@NOT_SQLITE
def test_statement_timeout(session):
    session(by_vendor(postgresql="SET statement_timeout = 300", mysql="SET max_statement_time=0.3"))
    slow = by_vendor(postgresql="SELECT pg_sleep(9)", mysql="SELECT SLEEP(9) FROM seq_1_to_3")
    assert answer(lambda: session(slow)) == (504, "database_timeout", [])


def test_read_only(session):
    session(
        by_vendor(
            postgresql="SET default_transaction_read_only = on",
            mysql="SET SESSION TRANSACTION READ ONLY",
            sqlite="PRAGMA query_only = ON",
        )
    )
    assert answer(AuthorFactory) == UNAVAILABLE


@POSTGRESQL
def test_the_server_ends_the_session(session):
    assert answer(lambda: session("SELECT pg_terminate_backend(pg_backend_pid())")) == UNAVAILABLE


@MARIADB
def test_the_server_kills_the_connection(session):
    assert answer(lambda: session("KILL CONNECTION_ID()")) == UNAVAILABLE


@NOT_SQLITE
@pytest.mark.parametrize("entry", ["drf", "plain"])
def test_connection_refused(proxy, entry):
    proxy.close()
    assert answer(AuthorFactory, entry=entry) == UNAVAILABLE


@NOT_SQLITE
@pytest.mark.parametrize("tries", [1, 2])
def test_connection_lost_in_mid_request(proxy, tries):
    def write():
        AuthorFactory()
        with proxy.down():
            for _ in range(tries - 1):  # drivers raise something else the second time
                with contextlib.suppress(Exception):
                    Author.objects.count()
            Author.objects.count()

    assert answer(write) == UNAVAILABLE


@SQLITE
def test_the_file_cannot_be_opened(session, tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(connection.settings_dict, "NAME", str(tmp_path / "no" / "db.sqlite3"))
        connection.close()
        assert answer(AuthorFactory) == UNAVAILABLE
