"""What a database said, in terms that are the same for every backend."""

import enum
import re
from typing import NamedTuple

from plinth_errors._patterns import lazy_pattern

# What Python writes as JSON, and a database may not read: surrogates, and numbers past a double.
_ODD_JSON = lazy_pattern(r"\\ud[89a-f]|NaN|Infinity|\d{309}")
_DEEPEST_JSON = 1000


class Kind(enum.Enum):
    UNIQUE = enum.auto()
    EXCLUSION = enum.auto()
    MISSING_PARENT = enum.auto()
    STILL_REFERENCED = enum.auto()
    FOREIGN_KEY = enum.auto()  # one of the two above; the database does not say which
    CHECK = enum.auto()
    INVALID_VALUE = enum.auto()
    BUSY = enum.auto()
    UNAVAILABLE = enum.auto()
    TIMEOUT = enum.auto()


class Violation(NamedTuple):
    kind: Kind
    table: str | None = None
    constraint: str | None = None
    columns: tuple[str, ...] = ()
    # The key that the database quotes. It tells which rule and row are meant, and is never shown.
    entry: str | None = None
    # MariaDB and MySQL name a unique key as it was first called, and not its columns.
    has_key_name_only: bool = False


class Statement(NamedTuple):
    """What was sent. Some codes stand for a bad value or for a bug, and only this tells which."""

    sql: str = ""
    texts: tuple[str, ...] = ()  # the parameters that are strings

    def has_non_ascii(self) -> bool:
        return not all(map(str.isascii, self.texts))

    def has_odd_json(self) -> bool:
        return any(
            _ODD_JSON.search(text) or text.count("[") + text.count("{") > _DEEPEST_JSON
            for text in self.texts
        )

    def has_huge_limit(self) -> bool:
        return bool(re.search(r"\b(LIMIT|OFFSET) \d{19}", self.sql))
