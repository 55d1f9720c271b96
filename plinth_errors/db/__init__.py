"""Database errors as typed errors."""

import functools
import logging
from collections.abc import Callable, Mapping
from types import TracebackType
from typing import Any, TypeVar, cast

from asgiref.sync import iscoroutinefunction
from django.apps import apps
from django.core.exceptions import ObjectDoesNotExist, ValidationError

from plinth_errors._base.internals.tracebacks import raised_in_commit_hook
from plinth_errors._base.settings import error_class
from plinth_errors._base.state import current_request
from plinth_errors.db._duplicates import model_conflict
from plinth_errors.db._to_error import translate_database
from plinth_errors.errors import AppError, NotFound

__all__ = ["translate_db_errors"]

_F = TypeVar("_F", bound=Callable[..., Any])

_logger = logging.getLogger("plinth_errors")


class translate_db_errors:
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
        if (
            not isinstance(exc, Exception)
            or isinstance(exc, AppError)
            or raised_in_commit_hook(exc)
        ):
            return
        try:
            error = self._translate(exc)
        except Exception:
            _logger.exception("Could not translate a database error")
            return
        if error is not None:
            raise error from exc

    async def __aenter__(self) -> None:
        return None

    async def __aexit__(
        self, kind: object, exc: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.__exit__(kind, exc, traceback)

    def __call__(self, function: _F) -> _F:
        def call(*args: Any, **kwargs: Any) -> Any:
            with self:
                return function(*args, **kwargs)

        async def acall(*args: Any, **kwargs: Any) -> Any:
            with self:
                return await function(*args, **kwargs)

        return cast(_F, functools.wraps(function)(acall if iscoroutinefunction(function) else call))

    def _translate(self, exc: Exception) -> AppError | None:
        if isinstance(exc, ObjectDoesNotExist):
            models = (m for m in apps.get_models() if type(exc) is vars(m).get("DoesNotExist"))
            return self._not_found() if self._not_found else NotFound(resource=next(models, None))
        if isinstance(exc, ValidationError):
            return model_conflict(exc, self._constraints)
        request = current_request.get()
        return translate_database(exc, request.method if request else None, self._constraints)
