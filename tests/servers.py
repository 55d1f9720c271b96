"""What `DATABASE_URL` leads to. It is asked once, before the test databases exist."""

import functools
import os
import re

from django.db import connection

from tests.harness.databases import sql

KNOWN = {
    *("sqlite", "postgresql", "mysql"),  # Django's vendors
    *("mariadb", "real_mysql"),  # each is "mysql" too
    *("pgbouncer", "psycopg3"),  # each is "postgresql" too
    "translated",  # has its messages in other languages, which not every PostgreSQL build does
}


@functools.cache
def names():
    found = {connection.vendor}
    if connection.vendor == "mysql":
        found |= {"translated", "mariadb" if "MariaDB" in _banner() else "real_mysql"}
    if connection.vendor == "postgresql":
        if connection.Database.__name__ == "psycopg":
            found.add("psycopg3")
        if _finds(console, "SHOW VERSION"):
            found.add("pgbouncer")
        if _finds(_ask, "SELECT 1 FROM pg_config WHERE setting LIKE '%--enable-nls%'"):
            found.add("translated")
    return found


def version():
    return tuple(map(int, re.search(r"\d+(\.\d+)*", _banner())[0].split(".")))


def console(command):
    """Runs a command of PgBouncer's own."""
    return sql(os.environ["DATABASE_URL"].rpartition("/")[0] + "/pgbouncer", command)


@functools.cache
def _banner():
    if connection.vendor == "sqlite":
        return connection.Database.sqlite_version
    return _ask("SELECT version()")[0][0]


def _ask(statement):
    return sql(os.environ["DATABASE_URL"], statement)


def _finds(run, statement):
    try:
        return bool(run(statement))
    except connection.Database.Error:
        return False
