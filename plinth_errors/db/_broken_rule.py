"""A rule that the database or a validator found broken, and the error that a client gets."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django.db.models import ProtectedError, RestrictedError
from django.db.models.sql import DeleteQuery
from django.utils.translation import gettext

from plinth_errors import errors
from plinth_errors._guard import guarded
from plinth_errors._internals.orm import failed_query
from plinth_errors._internals.tracebacks import Traceback
from plinth_errors._settings import config
from plinth_errors.db._readers import read_violation
from plinth_errors.db._resolve import is_generated_key, is_lost_fallback, resolve
from plinth_errors.db._schema import Fields, Target
from plinth_errors.db._violation import Kind
from plinth_errors.errors import AppError, BuiltInReason
from plinth_errors.fields import FieldMessage

Constraints = Mapping[str, type[AppError]]


class Answer(NamedTuple):
    error: type[AppError]
    reason: str
    detail: str
    field_message: str = ""


NOT_ALLOWED = "This value is not allowed."

ANSWERS = {
    Kind.UNIQUE: Answer(errors.AlreadyExists, "already_exists", "the resource already exists"),
    Kind.EXCLUSION: Answer(
        errors.Conflict, "overlap", "the resource overlaps another", "This overlaps another entry."
    ),
    Kind.MISSING_PARENT: Answer(
        errors.NotFound,
        "related_not_found",
        "a related resource was not found",
        "The related object does not exist.",
    ),
    Kind.STILL_REFERENCED: Answer(
        errors.Conflict, "still_referenced", "other resources still refer to this one"
    ),
    Kind.CHECK: Answer(
        errors.Validation, "constraint_violated", "the data breaks a rule", NOT_ALLOWED
    ),
    Kind.INVALID_VALUE: Answer(
        errors.Validation,
        "invalid_value",
        "a value is too long, out of range or not valid text",
        "This value cannot be stored.",
    ),
    Kind.BUSY: Answer(errors.Unavailable, "database_busy", "the database is busy"),
    Kind.UNAVAILABLE: Answer(
        errors.Unavailable, "database_unavailable", "the database is unavailable"
    ),
    Kind.TIMEOUT: Answer(errors.Timeout, "database_timeout", "the database took too long"),
}


class BrokenRule(NamedTuple):
    kind: Kind
    target: Target = Target()
    name: str | None = None  # of the constraint
    errors: Sequence[FieldMessage] = ()
    is_from_database: bool = False
    is_protected: bool = False  # a delete that Django itself refused
    value: str | None = None  # the key that the database quotes

    def declared_error(self, constraints: Constraints) -> type[AppError] | None:
        """Return the class that `constraints`, or else the settings, give this rule."""
        keys = [key for key in (self.name, _field_key(self.kind, self.target)) if key]
        mappings = (constraints, config().constraints)
        return next((mapping[key] for mapping in mappings for key in keys if key in mapping), None)

    def to_error(self, constraints: Constraints) -> AppError:
        if declared := self.declared_error(constraints):
            error = declared()
        else:
            answer = ANSWERS[self.kind]
            error = answer.error(
                authored_message(self.target.constraint) or answer.detail,
                reason=BuiltInReason(answer.reason),
                retry_after=1 if self.kind is Kind.BUSY else None,
            )
        if config().expose_conflict_fields and not error.errors:
            error.errors = list(self.errors)
        return error


def read_broken_rule(
    exc: BaseException, traceback: Traceback, method: str | None
) -> BrokenRule | None:
    """Return None for what is no database error, and for one that is the server's own fault."""
    violation = read_violation(exc, traceback)
    if violation is None:
        return None
    kind, query = violation.kind, failed_query(traceback)
    target = guarded(resolve, violation, query) or Target()
    if kind is Kind.UNIQUE and is_generated_key(target, query):
        return None
    deleting = isinstance(query, DeleteQuery) or "django.db.models.deletion" in traceback.modules
    if kind is Kind.MISSING_PARENT and (
        deleting or (query is None and is_lost_fallback(violation, target, method))
    ):
        return None  # a delete pointed other rows at a parent that the project did not create
    if kind is Kind.FOREIGN_KEY:
        kind = Kind.STILL_REFERENCED if deleting or method == "DELETE" else Kind.MISSING_PARENT
    message, code = wording(kind, target)
    return BrokenRule(
        kind,
        target,
        target.constraint.name if target.constraint else violation.constraint,
        [FieldMessage((field.name,), message, code) for field in target.fields],
        is_from_database=True,
        is_protected=isinstance(exc, (ProtectedError, RestrictedError)),
        value=violation.entry,
    )


def wording(kind: Kind, target: Target) -> tuple[str, str]:
    """Return the message and the code of each field error."""
    answer = ANSWERS[kind]
    if kind is Kind.UNIQUE:
        message, code = stock_unique_message(target.fields), "unique"
    else:
        message, code = answer.field_message, answer.reason
    own_code = getattr(target.constraint, "violation_error_code", None)
    return authored_message(target.constraint) or message, str(own_code or code)


def authored_message(constraint: Any) -> str | None:
    """Return a constraint's own message, unless it gives the name away, as the default does."""
    if constraint is None:
        return None
    template = str(constraint.violation_error_message)
    return None if "%(name)" in template else template.replace("%%", "%")


def stock_unique_message(fields: Fields) -> str:
    """Word a duplicate as DRF does, so that it reads the same whoever catches it."""
    if len(fields) != 1:
        names = ", ".join(field.name for field in fields)
        return gettext("The fields {field_names} must make a unique set.").format(field_names=names)
    [field] = fields
    labels = {"model_name": field.model._meta.verbose_name, "field_label": field.verbose_name}
    message = field.error_messages["unique"]
    try:
        return str(message % labels)
    except (KeyError, TypeError, ValueError):  # a stray "%" in the author's text
        return str(message)


def _field_key(kind: Kind, target: Target) -> str | None:
    """Return `app_label.Model.field` for a field's own rule, or a unique key on it alone."""
    is_own_rule = kind is Kind.UNIQUE or (
        target.constraint is None and kind is not Kind.INVALID_VALUE
    )
    if len(target.fields) != 1 or not is_own_rule:
        return None
    [field] = target.fields
    return f"{field.model._meta.label}.{field.name}"
