"""From a broken rule to the error that a client gets."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from django.db.models.sql import DeleteQuery
from django.utils.translation import gettext

from plinth_errors import errors
from plinth_errors._base.internals.queries import failed_query
from plinth_errors._base.internals.tracebacks import raised_in_delete
from plinth_errors._base.settings import config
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


def translate_database(
    exc: BaseException, method: str | None, constraints: Constraints
) -> AppError | None:
    violation = read_violation(exc)
    if violation is None:
        return None
    kind, query = violation.kind, failed_query(exc)
    target = resolve(violation, query)
    if kind is Kind.UNIQUE and is_generated_key(target, query):
        return None
    deleting = isinstance(query, DeleteQuery) or raised_in_delete(exc)
    if kind is Kind.MISSING_PARENT and (
        deleting or (query is None and is_lost_fallback(violation, target, method))
    ):
        return None  # a delete pointed other rows at a parent that the project did not create
    if kind is Kind.FOREIGN_KEY:
        kind = Kind.STILL_REFERENCED if deleting or method == "DELETE" else Kind.MISSING_PARENT
    name = target.constraint.name if target.constraint else violation.constraint
    message, code = wording(kind, target)
    entries = [FieldMessage((field.name,), message, code) for field in target.fields]
    error = build_error(kind, target, entries, constraints, name)
    error._is_from_database, error._constraint = True, name
    return error


def build_error(
    kind: Kind,
    target: Target,
    entries: list[FieldMessage],
    constraints: Constraints,
    name: str | None,
) -> AppError:
    mapping = [constraints, config().constraints]
    keys = [name, _field_key(kind, target)]
    mapped = next((m[key] for m in mapping for key in keys if key and key in m), None)
    if mapped is not None:
        error = mapped()
        error._is_declared = True
    else:
        answer = ANSWERS[kind]
        error = answer.error(
            authored_message(target.constraint) or answer.detail,
            reason=BuiltInReason(answer.reason),
            retry_after=1 if kind is Kind.BUSY else None,
        )
    if config().expose_conflict_fields and not error.errors:
        error.errors = entries
        error._names_model_fields = True
    return error


def wording(kind: Kind, target: Target) -> tuple[str, str]:
    """The message and the code of each field error."""
    answer = ANSWERS[kind]
    if kind is Kind.UNIQUE:
        message, code = stock_unique_message(target.fields), "unique"
    else:
        message, code = answer.field_message, answer.reason
    own_code = getattr(target.constraint, "violation_error_code", None)
    return authored_message(target.constraint) or message, str(own_code or code)


def authored_message(constraint: Any) -> str | None:
    """None for Django's default message, and for any other that gives the name away."""
    if constraint is None:
        return None
    template = str(constraint.violation_error_message)
    return None if "%(name)" in template else template.replace("%%", "%")


def stock_unique_message(fields: Fields) -> str:
    """DRF's own wording, so that a duplicate reads the same whoever catches it."""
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
    """`app_label.Model.field` stands for the field's own rule, or a unique key on it alone."""
    is_own_rule = kind is Kind.UNIQUE or (
        target.constraint is None and kind is not Kind.INVALID_VALUE
    )
    if len(target.fields) != 1 or not is_own_rule:
        return None
    [field] = target.fields
    return f"{field.model._meta.label}.{field.name}"
