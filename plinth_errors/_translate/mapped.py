"""The project's own rules, from the `EXCEPTIONS` setting."""

from typing import Any

from plinth_errors._guard import guarded
from plinth_errors._settings import config
from plinth_errors.errors import AppError


def mapped_error(exc: BaseException) -> AppError | None:
    """Apply the rule of the nearest base class that has one. A rule that fails is passed over."""
    rules = config().exceptions
    for cls in type(exc).__mro__ if rules else ():
        # A rule for Http404 or Exception is not meant for errors that are typed already.
        is_meant = cls in rules and (issubclass(cls, AppError) or not isinstance(exc, AppError))
        if is_meant and (error := guarded(_apply_exceptions_rule, rules[cls], exc)):
            return error
    return None


def _apply_exceptions_rule(rule: Any, exc: BaseException) -> AppError | None:
    result = rule if isinstance(rule, type) else rule(exc)
    error = result() if isinstance(result, type) else result
    if error is None or isinstance(error, AppError):
        return error
    raise TypeError(f"a function in EXCEPTIONS returned {type(error).__name__}, not an AppError")
