"""Reads errors of MariaDB and MySQL, through mysqlclient or PyMySQL, in any language."""

import re

from plinth_errors.db._violation import Kind, Violation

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
    1020: Kind.BUSY,  # changed since the snapshot
    1205: Kind.BUSY,  # lock timeout
    1213: Kind.BUSY,  # deadlock
    3572: Kind.BUSY,  # NOWAIT, MySQL
    1969: Kind.TIMEOUT,  # MariaDB
    3024: Kind.TIMEOUT,  # MySQL
    **dict.fromkeys((1290, 1792, 1836), Kind.UNAVAILABLE),  # read-only
    **dict.fromkeys((1040, 1053, 2002, 2003, 2005), Kind.UNAVAILABLE),  # cannot connect
    **dict.fromkeys((0, 1927, 2006, 2013, 4031), Kind.UNAVAILABLE),  # connection lost
}

_FOREIGN_KEY = re.compile(r"`([^`]+)`, CONSTRAINT `([^`]+)` FOREIGN KEY \(`(.+?)`\)")
_FIRST_NAME = re.compile(r"`([^`]+)`|'([^']+)'")


def read(error: BaseException) -> Violation | None:
    if len(error.args) != 2 or (kind := _NUMBERS.get(error.args[0])) is None:
        return None
    number, text = error.args[0], str(error.args[1])
    if number == 0 and type(error).__name__ != "InterfaceError":
        return None
    if kind is Kind.UNIQUE:
        return _duplicate(text)
    if number in (1451, 1452) and (key := _FOREIGN_KEY.search(text)):
        return Violation(kind, key[1], key[2], tuple(key[3].split("`, `")))
    if number in (4025, 3819, 1406, 1264) and (first := _FIRST_NAME.search(text)):
        name = first[1] or first[2]
        if kind is Kind.CHECK:
            return Violation(kind, constraint=name)
        return Violation(kind, columns=(name,))
    return Violation(kind)


def _duplicate(text: str) -> Violation:
    # Read from the end: the value comes first, unescaped, and can hold any wording.
    parts = text.rsplit("'", 3)
    if len(parts) < 4:
        return Violation(Kind.UNIQUE)
    table, _, key = parts[2].rpartition(".")  # MySQL 8 puts the table before the key
    return Violation(Kind.UNIQUE, table or None, key, entry=parts[0].partition("'")[2])
