"""Reads errors of psycopg 3 and psycopg2, whatever language the server speaks."""

import re
from typing import Any

from plinth_errors.db._violation import Kind, Violation

DRIVERS = ("psycopg", "psycopg2", "psycopg_pool")

_STATES = {
    "23505": Kind.UNIQUE,
    "23P01": Kind.EXCLUSION,
    "23503": Kind.FOREIGN_KEY,
    "23001": Kind.STILL_REFERENCED,  # ON DELETE RESTRICT, from PostgreSQL 18
    "23514": Kind.CHECK,
    "22001": Kind.INVALID_VALUE,  # too long
    "22003": Kind.INVALID_VALUE,  # number out of range
    "22008": Kind.INVALID_VALUE,  # date out of range
    "22021": Kind.INVALID_VALUE,  # NUL in text
    "22P05": Kind.INVALID_VALUE,  # NUL in JSON
    "54000": Kind.INVALID_VALUE,  # too long for an index
    "40001": Kind.BUSY,  # serialization failure
    "40P01": Kind.BUSY,  # deadlock
    "55P03": Kind.BUSY,  # lock timeout
    "57014": Kind.TIMEOUT,
    "25006": Kind.UNAVAILABLE,  # read-only
    "25P03": Kind.UNAVAILABLE,  # idle in a transaction for too long
    "53300": Kind.UNAVAILABLE,  # too many connections
    **dict.fromkeys(("57P01", "57P02", "57P03", "57P05"), Kind.UNAVAILABLE),  # session ended
    **dict.fromkeys(("08000", "08001", "08003", "08004", "08006"), Kind.UNAVAILABLE),
}
# With no constraint named, these mean something else: a missing partition, another limit.
_NEED_A_CONSTRAINT = ("23514", "54000")

# The first such group holds the columns; a later one is part of a value.
_KEY_COLUMNS = re.compile(r"[^(]*\((.*?)\)=\(", re.DOTALL)
_COLUMN = re.compile(r'"((?:[^"]|"")+)"|([^,]+)')
_DIRECTION_BY_QUOTE_MARKS = {4: Kind.MISSING_PARENT, 6: Kind.STILL_REFERENCED}


def read(error: Any) -> Violation | None:
    diag = error.diag
    if diag.sqlstate is None:
        return _read_client_error(error)
    kind = _STATES.get(diag.sqlstate)
    if kind is None or (diag.sqlstate in _NEED_A_CONSTRAINT and not diag.constraint_name):
        return None
    if kind is Kind.FOREIGN_KEY:
        # Every translation quotes the table and the constraint, and a third name on a delete.
        marks = sum(map(diag.message_primary.count, '"«»'))
        kind = _DIRECTION_BY_QUOTE_MARKS.get(marks, kind)
    has_key = kind in (Kind.UNIQUE, Kind.MISSING_PARENT)
    columns = _columns(diag.message_detail or "") if has_key else ()
    return Violation(kind, diag.table_name, diag.constraint_name, columns)


def _read_client_error(error: Exception) -> Violation | None:
    classes = {cls.__name__ for cls in type(error).__mro__}
    if "OperationalError" in classes or ("InterfaceError" in classes and "connect" in str(error)):
        return Violation(Kind.UNAVAILABLE)
    if "DataError" in classes and "NUL" in str(error):
        return Violation(Kind.INVALID_VALUE)
    return None


def _columns(detail: str) -> tuple[str, ...]:
    key = _KEY_COLUMNS.match(detail)
    names = _COLUMN.findall(key[1].replace(', "', ',"')) if key else []
    return tuple(quoted.replace('""', '"') or bare.strip() for quoted, bare in names)
