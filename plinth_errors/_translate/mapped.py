"""The project's own rules, from the `EXCEPTIONS` setting."""

import logging
from typing import Any

from plinth_errors._base.settings import config
from plinth_errors.errors import AppError

logger = logging.getLogger("plinth_errors")


def mapped_error(exc: BaseException) -> AppError | None:
    """The rule for the nearest base class that claims the exception."""
    rules = config().exceptions
    for cls in type(exc).__mro__ if rules else ():
        # A rule for Http404 or Exception is not meant for errors that are typed already.
        is_meant = cls in rules and (issubclass(cls, AppError) or not isinstance(exc, AppError))
        if is_meant and (error := _apply(rules[cls], exc)):
            return error
    return None


def _apply(rule: Any, exc: BaseException) -> AppError | None:
    try:
        result = rule if isinstance(rule, type) else rule(exc)
        error = result() if isinstance(result, type) else result
        if error is None or isinstance(error, AppError):
            return error
        raise TypeError(f"expected an AppError or None, not {type(error).__name__}")
    except Exception:
        logger.exception("A function in EXCEPTIONS failed; the exception is treated as unmapped")
        return None
