"""Database errors as typed errors."""

from collections.abc import Mapping
from types import TracebackType

from django.apps import apps
from django.core.exceptions import ObjectDoesNotExist, ValidationError

from plinth_errors._block import Block
from plinth_errors._guard import guarded
from plinth_errors._internals.tracebacks import Traceback, is_from_commit_hook
from plinth_errors._request_state import current_request
from plinth_errors._settings import error_class
from plinth_errors.db._broken_rule import read_broken_rule
from plinth_errors.db._duplicates import rule_behind
from plinth_errors.errors import AppError, NotFound

__all__ = ["translate_db_errors"]


class translate_db_errors(Block):
    """Raise typed errors in place of the database's. A context manager and a decorator.

    `constraints` maps a constraint to your own error, as the `CONSTRAINTS` setting does, and
    `not_found` replaces `NotFound` for a `DoesNotExist`.
    What is the server's own fault, such as a missing table, passes through unchanged.
    """

    def __init__(
        self,
        *,
        not_found: type[AppError] | str | None = None,
        constraints: Mapping[str, type[AppError] | str] | None = None,
    ) -> None:
        try:
            self._not_found = None if not_found is None else error_class(not_found)
            self._constraints = {key: error_class(cls) for key, cls in (constraints or {}).items()}
        except ValueError as error:
            raise TypeError(f"translate_db_errors expected {error}") from None

    def __enter__(self) -> None:
        return None

    def __exit__(
        self, kind: object, exc: BaseException | None, traceback: TracebackType | None
    ) -> None:
        is_untyped = isinstance(exc, Exception) and not isinstance(exc, AppError)
        if is_untyped and (error := guarded(self._translate, exc)):
            raise error from exc

    def _translate(self, exc: Exception) -> AppError | None:
        if is_from_commit_hook(exc):
            return None
        if isinstance(exc, ObjectDoesNotExist):
            models = (m for m in apps.get_models() if type(exc) is vars(m).get("DoesNotExist"))
            return self._not_found() if self._not_found else NotFound(resource=next(models, None))
        if isinstance(exc, ValidationError):
            rule = rule_behind(exc, self._constraints)
        else:
            request = current_request.get()
            rule = read_broken_rule(exc, Traceback(exc), request.method if request else None)
        return rule and rule.to_error(self._constraints)
