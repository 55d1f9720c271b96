"""MySQL 8 and PostgreSQL 18, from their documented codes and texts: the suite has neither."""

from types import SimpleNamespace

import pytest

from plinth_errors.db import _mysql, _postgresql
from plinth_errors.db._resolve import resolve
from plinth_errors.db._violation import Kind


@pytest.mark.parametrize(
    ("number", "text", "kind", "fields"),
    [
        (1062, "Duplicate entry 'a' for key 'testapp_author.email'", Kind.UNIQUE, ["email"]),
        (1062, "Duplicate entry 'a' for key 'testapp_tag.PRIMARY'", Kind.UNIQUE, ["name"]),
        (1062, "Duplicate entry 'a' for key 'testapp_book.book_isbn_uq'", Kind.UNIQUE, ["isbn"]),
        (3819, "Check constraint 'book_pages_ck' is violated.", Kind.CHECK, ["pages"]),
        (1216, "Cannot add or update a child row", Kind.MISSING_PARENT, []),
        (1217, "Cannot delete or update a parent row", Kind.STILL_REFERENCED, []),
        (3572, "Statement aborted because lock(s) could not be acquired", Kind.BUSY, []),
        (3024, "Query execution was interrupted", Kind.TIMEOUT, []),
        (4031, "The client was disconnected by the server", Kind.UNAVAILABLE, []),
    ],
)
def test_mysql_8(number, text, kind, fields):
    violation = _mysql.read(Exception(number, text))
    assert violation.kind is kind
    assert [field.name for field in resolve(violation, None).fields] == fields


def test_postgresql_18_restrict():
    diag = SimpleNamespace(sqlstate="23001", table_name="testapp_book", constraint_name="fk")
    assert _postgresql.read(SimpleNamespace(diag=diag)).kind is Kind.STILL_REFERENCED
