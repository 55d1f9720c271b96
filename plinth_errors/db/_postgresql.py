"""Reads errors of psycopg 3 and psycopg2, whatever language the server speaks."""

import re
from typing import Any

from plinth_errors._patterns import lazy_pattern
from plinth_errors.db._violation import Kind, Statement, Violation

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
    "25P04": Kind.TIMEOUT,  # transaction_timeout, from PostgreSQL 17
    "25006": Kind.UNAVAILABLE,  # read-only
    "25P03": Kind.UNAVAILABLE,  # idle in a transaction for too long
    "53100": Kind.UNAVAILABLE,  # disk full
    "53300": Kind.UNAVAILABLE,  # too many connections
    **dict.fromkeys(("57P01", "57P02", "57P03", "57P05"), Kind.UNAVAILABLE),  # session ended
    **dict.fromkeys(("08000", "08001", "08003", "08004", "08006"), Kind.UNAVAILABLE),
}
# With no constraint named, these mean something else: a missing partition, another limit.
_NEED_A_CONSTRAINT = ("23514", "54000")
# PgBouncer gives everything the code of a protocol violation, and always in English. By prefix.
_POOLER_MESSAGES = {
    "query_timeout": Kind.TIMEOUT,
    "query timeout": Kind.TIMEOUT,
    "query_wait_timeout": Kind.UNAVAILABLE,
    "client_idle_timeout": Kind.UNAVAILABLE,
    "client_login_timeout": Kind.UNAVAILABLE,
    "idle transaction timeout": Kind.UNAVAILABLE,
    "no more connections allowed": Kind.UNAVAILABLE,
    "pgbouncer cannot connect": Kind.UNAVAILABLE,
    "server conn crashed": Kind.UNAVAILABLE,
    "server login has been failing": Kind.UNAVAILABLE,
    "server shutting down": Kind.UNAVAILABLE,
    "database removed": Kind.UNAVAILABLE,
}
# psycopg 3 raises OperationalError for its own misuse too. These are its words for an outage.
_OUTAGE = lazy_pattern(
    r"connection (failed|is bad|timeout|socket closed)|the connection is (closed|lost)"
    r"|(consuming input|flushing) failed|failed to resolve host|\[Errno "
    r"|.*(server closed the connection|no connection to the server|could not \w+ data|SSL SYSCALL)"
)

# The first such group holds the columns; a later one is part of a value.
_KEY_COLUMNS = lazy_pattern(r"[^(]*\((.*?)\)=\(", re.DOTALL)
_KEY_VALUE = lazy_pattern(r"\)=\((.*)\)", re.DOTALL)
_COLUMN = lazy_pattern(r'"((?:[^"]|"")+)"|([^,]+)')
_DIRECTION_BY_QUOTE_MARKS = {4: Kind.MISSING_PARENT, 6: Kind.STILL_REFERENCED}


def read(error: Any, statement: Statement) -> Violation | None:
    diag = error.diag
    if diag.sqlstate is None:
        return _read_client_error(error)
    if diag.sqlstate == "08P01":
        return _read_pooler_error(diag.message_primary)
    if diag.sqlstate == "22P02":
        return Violation(Kind.INVALID_VALUE) if _is_about_json_input(diag) else None
    kind = _STATES.get(diag.sqlstate)
    if kind is None or (diag.sqlstate in _NEED_A_CONSTRAINT and not diag.constraint_name):
        return None
    if kind is Kind.FOREIGN_KEY:
        # Every translation quotes the table and the constraint, and a third name on a delete.
        marks = sum(map(diag.message_primary.count, '"«»'))
        kind = _DIRECTION_BY_QUOTE_MARKS.get(marks, kind)
    has_key = kind in (Kind.UNIQUE, Kind.MISSING_PARENT)
    columns = _columns(diag.message_detail or "") if has_key else ()
    value = _KEY_VALUE.search(diag.message_detail or "")
    return Violation(kind, diag.table_name, diag.constraint_name, columns, value and value[1])


def _read_pooler_error(message: str) -> Violation | None:
    kinds = [kind for prefix, kind in _POOLER_MESSAGES.items() if message.startswith(prefix)]
    return Violation(kinds[0]) if kinds else None


def _is_about_json_input(diag: Any) -> bool:
    """Whether the bad JSON was a literal or a parameter, and not stored text in a cast."""
    is_input = diag.statement_position or re.search(r"\n.*\$\d", diag.context or "")
    return bool(is_input) and (diag.source_function or "").startswith("json_")


def _read_client_error(error: Exception) -> Violation | None:
    classes = {cls.__name__ for cls in type(error).__mro__}
    if "OperationalError" in classes:
        is_misuse = type(error).__module__ == "psycopg" and not _OUTAGE.match(str(error))
        return None if is_misuse else Violation(Kind.UNAVAILABLE)
    if "InterfaceError" in classes and "connect" in str(error):
        return Violation(Kind.UNAVAILABLE)
    if "DataError" in classes and "NUL" in str(error):
        return Violation(Kind.INVALID_VALUE)
    return None


def _columns(detail: str) -> tuple[str, ...]:
    key = _KEY_COLUMNS.match(detail)
    names = _COLUMN.findall(key[1].replace(', "', ',"')) if key else []
    return tuple(quoted.replace('""', '"') or bare.strip() for quoted, bare in names)
