import pytest

from tests import servers
from tests.entries import fire

POSTGRESQL = pytest.mark.only_on("postgresql")
MYSQL_FAMILY = pytest.mark.only_on("mysql")
MYSQL = pytest.mark.only_on("real_mysql")
SQLITE = pytest.mark.only_on("sqlite")
NOT_SQLITE = pytest.mark.only_on("postgresql", "mysql")
NOT_MARIADB = pytest.mark.only_on("postgresql", "sqlite")  # nor MySQL

INTERNAL = (500, None, [])


def verdict(response):
    body = response.json()
    return response.status_code, body.get("reason"), list(body.get("fields", ()))


def answer(write, **kwargs):
    """The status, the reason and the named fields of a request that calls `write`."""
    return verdict(fire(lambda request: write(), **{"method": "POST", **kwargs}))


def answer_to(body, write):
    """The same for a client that sends `body`, which `write` is given."""
    return verdict(fire(lambda request: write(request.data), body=body))


def only(names, *fields):
    """Fields that only these databases can name."""
    return list(fields) if servers.names() & set(names.split()) else []
