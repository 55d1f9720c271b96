"""What a database said, in terms that are the same for every backend."""

import enum
from typing import NamedTuple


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
    # The duplicate itself, where the database names no columns. It only serves to find them.
    entry: str | None = None
