"""Field errors as one typed error."""

from plinth_errors._base.error_classes import error_for_status
from plinth_errors.db._duplicates import without_constraint_names
from plinth_errors.errors import AppError
from plinth_errors.fields import FieldMessage

_MESSAGES_IN_DETAIL = 5


def validation_error(
    errors: list[FieldMessage], status: int = 422, detail: str | None = None
) -> AppError:
    """Where no field is at fault, the messages themselves make the best detail."""
    errors = without_constraint_names(errors)
    if detail is None and not any(error.path for error in errors):
        detail = " ".join(error.message for error in errors[:_MESSAGES_IN_DETAIL]) or None
    error = error_for_status(status, detail)
    error.errors = errors
    return error
