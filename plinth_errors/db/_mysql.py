"""Reads errors of MariaDB and MySQL, through mysqlclient or PyMySQL, in any language."""

import re

from plinth_errors._patterns import lazy_pattern
from plinth_errors.db._resolve import json_field_named
from plinth_errors.db._schema import table_of
from plinth_errors.db._violation import Kind, Statement, Violation

DRIVERS = ("MySQLdb", "pymysql")

_NUMBERS = {
    1062: Kind.UNIQUE,
    1452: Kind.MISSING_PARENT,
    1216: Kind.MISSING_PARENT,  # MySQL, without privileges on the parent table
    1451: Kind.STILL_REFERENCED,
    1217: Kind.STILL_REFERENCED,  # likewise
    4025: Kind.CHECK,  # MariaDB
    3819: Kind.CHECK,  # MySQL
    1406: Kind.INVALID_VALUE,  # too long
    1264: Kind.INVALID_VALUE,  # out of range
    1690: Kind.INVALID_VALUE,  # out of range, in an expression
    3988: Kind.INVALID_VALUE,  # a parameter outside the column's character set, MySQL
    **dict.fromkeys((3140, 3151, 3157), Kind.INVALID_VALUE),  # JSON: bad, long key, too deep
    1020: Kind.BUSY,  # changed since the snapshot
    1205: Kind.BUSY,  # lock timeout
    1213: Kind.BUSY,  # deadlock
    3572: Kind.BUSY,  # NOWAIT, MySQL
    1317: Kind.TIMEOUT,  # interrupted
    1969: Kind.TIMEOUT,  # MariaDB
    3024: Kind.TIMEOUT,  # MySQL
    **dict.fromkeys((1290, 1792, 1836), Kind.UNAVAILABLE),  # read-only
    **dict.fromkeys((1040, 1053, 2002, 2003, 2005), Kind.UNAVAILABLE),  # cannot connect
    **dict.fromkeys((1021, 1114), Kind.UNAVAILABLE),  # disk full
    **dict.fromkeys((1203, 1226), Kind.UNAVAILABLE),  # a user's limits
    **dict.fromkeys((0, 1927, 2006, 2013, 4031), Kind.UNAVAILABLE),  # connection lost
}
# A bug in the query or the schema raises these too.
_BAD_VALUE_IF = {
    1064: Statement.has_huge_limit,  # syntax
    3141: Statement.has_odd_json,  # bad JSON given to a function
    **dict.fromkeys((1300, 1366, 1977, 3854), Statement.has_non_ascii),  # character set
    **dict.fromkeys((1267, 1270, 1271), Statement.has_non_ascii),  # mix of collations
}

# The server cuts this part at 192 bytes, which may be anywhere after the table.
_FOREIGN_KEY = lazy_pattern(r"`([^`]+)`, CONSTRAINT `([^`]+)(?:` FOREIGN KEY \(`(.+?)`\))?")
_LAST_NAME = lazy_pattern(r".*[`']([^`']+)[`']", re.DOTALL)
_COLUMN_COLLATION = lazy_pattern(r"\((\w+), ?(?:IMPLICIT|EXPLICIT|NONE)\)")
_DATE = lazy_pattern(r"'(\d{4}-\d\d-\d\d[\d :.]*)'")
_FIRST_NAME = lazy_pattern(r"`([^`]+)`|'([^']+)'")


def read(error: BaseException, statement: Statement) -> Violation | None:
    if len(error.args) != 2:
        return None
    number, text = error.args[0], str(error.args[1])
    if number in _BAD_VALUE_IF:
        return _bad_value(number, text) if _BAD_VALUE_IF[number](statement) else None
    if number == 1292:  # for a date in a column; a bad cast in the query has this number too
        last = _LAST_NAME.match(text, date.end()) if (date := _DATE.search(text)) else None
        return (
            Violation(Kind.INVALID_VALUE, None, None, (last[1],), date[1])
            if date and last
            else None
        )
    kind = _NUMBERS.get(number)
    if kind is None or (number == 0 and type(error).__name__ != "InterfaceError"):
        return None
    if kind is Kind.UNIQUE:
        return _duplicate(text)
    if number in (1451, 1452) and (key := _FOREIGN_KEY.search(text)):
        return Violation(kind, key[1], key[2], tuple(key[3].split("`, `")) if key[3] else ())
    if number == 3140 and (last := _LAST_NAME.match(text)):
        table, _, column = last[1].rpartition(".")
        return Violation(kind, table or None, columns=(column,))
    if number in (4025, 3819, 1406, 1264) and (first := _FIRST_NAME.search(text)):
        name = first[1] or first[2]
        if number == 4025 and (field := json_field_named(name)):
            return Violation(Kind.INVALID_VALUE, table_of(field.model), columns=(field.column,))
        if kind is Kind.CHECK:
            return Violation(kind, constraint=name)
        return Violation(kind, columns=(name,))
    return Violation(kind)


def _bad_value(number: int, text: str) -> Violation | None:
    if len(set(_COLUMN_COLLATION.findall(text))) > 1:
        return None  # two columns disagree, whatever the value
    if number != 1366:
        return Violation(Kind.INVALID_VALUE)
    # A text shows the bytes that did not fit. The rest is a value of another type.
    column = _LAST_NAME.match(text) if "'\\x" in text else None
    return Violation(Kind.INVALID_VALUE, columns=(column[1],)) if column else None


def _duplicate(text: str) -> Violation:
    # Read from the end: the value comes first, unescaped, and can hold any wording.
    parts = text.rsplit("'", 3)
    if len(parts) < 4:
        return Violation(Kind.UNIQUE)
    table, _, key = parts[2].rpartition(".")  # MySQL 8 puts the table before the key
    return Violation(Kind.UNIQUE, table or None, key, (), parts[0].partition("'")[2], True)
