"""Finds error classes, by status or all at once."""

from typing import Any

from plinth_errors._statuses import BY_STATUS, defaults_for_status
from plinth_errors.errors import AppError, PublicError


def error_for_status(status: int, detail: object = None, **kwargs: Any) -> AppError:
    """Return the standard error of a status. Any other status is kept, under a generic code."""
    if standard := BY_STATUS.get(status):
        return standard(detail, **kwargs)  # type: ignore[no-any-return]
    defaults = defaults_for_status(status)
    error = PublicError(defaults["title"].lower() if detail is None else detail, **kwargs)
    error.status, error.code, error.title = status, defaults["code"], defaults["title"]
    return error


def known_errors() -> list[type[AppError]]:
    """Return every error class that has been imported, parents before their children."""
    found: list[type[AppError]] = [AppError]
    for parent in found:
        found += [child for child in parent.__subclasses__() if child not in found]
    return [cls for cls in found if cls not in (AppError, PublicError)]
