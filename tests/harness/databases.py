"""Throw-away databases on the server that `DATABASE_URL` names; SQLite files without it."""

import contextlib
import os
import sqlite3
import tempfile
import uuid
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import environ
from django.conf import settings
from django.db.utils import ConnectionHandler

from tests.harness.proxy import Proxy


def connect(url: str) -> Any:
    """A driver's own connection, in autocommit."""
    if not settings.configured:
        settings.configure()
    wrapper: Any = ConnectionHandler({"default": environ.Env.db_url_config(url)})["default"]
    wrapper.connection = wrapper.get_new_connection(wrapper.get_connection_params())
    wrapper._set_autocommit(True)
    return wrapper.connection


def sql(url: str, statement: str) -> list[tuple[Any, ...]]:
    with contextlib.closing(connect(url)) as connection:
        cursor = connection.cursor()
        cursor.execute(statement)
        return list(cursor.fetchall()) if cursor.description else []


@contextlib.contextmanager
def scratch_database() -> Iterator[str]:
    server = os.environ.get("DATABASE_URL") or "sqlite"
    if server.startswith("sqlite"):
        with tempfile.TemporaryDirectory() as folder:
            yield f"sqlite:///{folder}/db.sqlite3"
        return
    name = f"plinth_scratch_{uuid.uuid4().hex[:12]}"
    is_postgresql = server.startswith("p")
    sql(server, f"CREATE DATABASE {name}" + ("" if is_postgresql else " CHARACTER SET utf8mb4"))
    try:
        yield urlsplit(server)._replace(path=f"/{name}").geturl()
    finally:
        sql(server, f"DROP DATABASE {name}" + (" WITH (FORCE)" if is_postgresql else ""))


class Breakable:
    """A way to a database that can be cut: a proxy for a server, the lock for a SQLite file."""

    def __init__(self, url: str) -> None:
        self.url, self.proxy = url, None
        if not url.startswith("sqlite"):
            parts = urlsplit(url)
            port = parts.port or (5432 if url.startswith("p") else 3306)
            self.proxy = Proxy((parts.hostname or "127.0.0.1", port))
            user = parts.netloc.rpartition("@")[0]
            self.url = parts._replace(netloc=f"{user}@127.0.0.1:{self.proxy.port}").geturl()

    @contextlib.contextmanager
    def outage(self) -> Iterator[None]:
        if self.proxy:
            with self.proxy.down():
                yield
            return
        path = self.url.removeprefix("sqlite:///")
        with contextlib.closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as holder:
            holder.execute("BEGIN EXCLUSIVE")
            yield

    def close(self) -> None:
        if self.proxy:
            self.proxy.close()
