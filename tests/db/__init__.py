import pytest
from django.db import connection

from tests.entries import fire

POSTGRESQL = pytest.mark.only_on("postgresql")
MARIADB = pytest.mark.only_on("mysql")
SQLITE = pytest.mark.only_on("sqlite")
NOT_SQLITE = pytest.mark.only_on("postgresql", "mysql")
NOT_MARIADB = pytest.mark.only_on("postgresql", "sqlite")


def verdict(response):
    body = response.json()
    return response.status_code, body.get("reason"), list(body.get("fields", ()))


def answer(write, **kwargs):
    """The status, the reason and the named fields of a request that calls `write`."""
    return verdict(fire(lambda request: write(), **{"method": "POST", **kwargs}))


def only(vendors, *fields):
    """Fields that only these databases can name."""
    return list(fields) if connection.vendor in vendors.split() else []
