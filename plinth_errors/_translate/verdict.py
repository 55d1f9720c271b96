"""What we found out about an exception."""

from dataclasses import dataclass
from typing import Literal

from plinth_errors.db._broken_rule import BrokenRule
from plinth_errors.errors import AppError


@dataclass(slots=True)
class Verdict:
    error: AppError
    # The constraint that a database or a validator found broken.
    rule: BrokenRule | None = None
    # A 4xx that nothing in the request explains, and so a warning in the error log.
    is_suspect: bool = False
    # Where the error's fields are. Annotating sets it; None leaves it to the request's method.
    place: Literal["body", "query", "nowhere"] | None = None

    @property
    def is_from_database(self) -> bool:
        return self.rule is not None and self.rule.is_from_database

    @property
    def is_server_error(self) -> bool:
        """Whether it is a 5xx that its class does not call expected."""
        return self.error.status >= 500 and self.error.report
