"""Contention and outages, all real."""

import contextlib
import socket
import threading
import time

import pytest
from django.db import connection, transaction

from tests import servers
from tests.db import INTERNAL, MYSQL, MYSQL_FAMILY, NOT_SQLITE, POSTGRESQL, SQLITE, answer
from tests.entries import fire
from tests.factories import AuthorFactory
from tests.testapp.models import Author

pytestmark = pytest.mark.usefixtures("either_mode")

BUSY = (503, "database_busy", [])
UNAVAILABLE = (503, "database_unavailable", [])
TIMEOUT = (504, "database_timeout", [])


def by_vendor(**statements):
    name = "real_mysql" if "real_mysql" in servers.names() & set(statements) else connection.vendor
    return statements[name]


def slow_query():
    # With no table to read, MySQL's SLEEP() takes an interruption as a normal end.
    sleep = "SELECT 1 FROM testapp_author WHERE SLEEP(9)"
    return by_vendor(postgresql="SELECT pg_sleep(9)", mysql=sleep)


def touch(author):
    return f"UPDATE testapp_author SET age = age + 1 WHERE id = {author.pk}"


def test_lock_timeout(session, rival):
    author = AuthorFactory()
    session(
        by_vendor(
            postgresql="SET lock_timeout = 50",
            mysql="SET innodb_lock_wait_timeout = 0",  # MySQL makes it a second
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


@pytest.mark.only_on("postgresql", "mariadb")  # MySQL lets the later write win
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
    session(
        by_vendor(
            postgresql="SET statement_timeout = 300",
            mysql="SET max_statement_time = 0.3",
            real_mysql="SET max_execution_time = 300",
        )
    )
    AuthorFactory.create_batch(2)
    assert answer(lambda: session(slow_query())) == TIMEOUT


@NOT_SQLITE
def test_an_interrupted_query(session, rival):
    AuthorFactory.create_batch(2)
    with connection.cursor() as cursor:
        cursor.execute(
            by_vendor(postgresql="SELECT pg_backend_pid()", mysql="SELECT CONNECTION_ID()")
        )
        [mine] = cursor.fetchone()
    stop = by_vendor(postgresql=f"SELECT pg_cancel_backend({mine})", mysql=f"KILL QUERY {mine}")
    operator = threading.Timer(0.5, rival, [stop])
    assert answer(lambda: operator.start() or session(slow_query())) == TIMEOUT
    operator.join()


@pytest.mark.only_on("postgresql", version=(17,))
@pytest.mark.only_on("psycopg3")  # psycopg2 drops the code of an error that ends the session
def test_transaction_timeout(session):
    session("SET transaction_timeout = 300")
    assert answer(lambda: session(slow_query())) == TIMEOUT


@MYSQL
def test_an_idle_connection_is_dropped(session):
    session("SET wait_timeout = 1")
    assert answer(lambda: time.sleep(1.5) or AuthorFactory()) == UNAVAILABLE


@MYSQL_FAMILY
def test_a_users_connection_limit(log_in):
    connect = log_in("ALL ON *", limits="WITH MAX_USER_CONNECTIONS 1")
    connect()
    assert answer(connect) == UNAVAILABLE


@MYSQL
def test_the_servers_connection_limit_for_each_user(log_in):
    with connection.cursor() as cursor:
        cursor.execute("SELECT @@global.max_user_connections")
        [limit] = cursor.fetchone()
    if not 0 < limit <= 50:
        pytest.skip("needs a server with a max_user_connections of 1 to 50")
    connect = log_in("ALL ON *")
    for _ in range(limit):
        connect()
    assert answer(connect) == UNAVAILABLE


@pytest.mark.only_on("psycopg3")
def test_too_many_parameters_are_no_outage(session, monkeypatch):
    monkeypatch.setitem(connection.settings_dict, "OPTIONS", {"server_side_binding": True})
    connection.close()
    assert answer(Author.objects.filter(pk__in=range(70_000)).exists) == INTERNAL


@pytest.mark.only_on("psycopg3")
def test_a_misused_driver_is_no_outage(session):
    def write():
        with (
            connection.cursor().copy("COPY testapp_tag FROM STDIN"),
            connection.wrap_database_errors,
        ):
            connection.connection.pgconn.send_query(b"SELECT 1")

    assert answer(write) == INTERNAL


@pytest.mark.only_on("psycopg3")
def test_the_server_never_answers(session):
    with socket.create_server(("127.0.0.1", 0)) as mute, pytest.MonkeyPatch.context() as patch:
        patch.setitem(connection.settings_dict, "HOST", "127.0.0.1")
        patch.setitem(connection.settings_dict, "PORT", mute.getsockname()[1])
        patch.setitem(connection.settings_dict, "OPTIONS", {"connect_timeout": 2})
        connection.close()
        assert answer(AuthorFactory) == UNAVAILABLE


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


@MYSQL_FAMILY
def test_the_server_kills_the_connection(session, rival):
    connection.ensure_connection()
    kill = f"KILL {connection.connection.thread_id()}"
    assert answer(lambda: [rival(kill), AuthorFactory()]) == UNAVAILABLE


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
