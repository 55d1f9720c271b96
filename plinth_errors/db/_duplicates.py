"""A constraint that validation caught gets the response that the database would have caused."""

from collections.abc import Iterable
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import UniqueConstraint

from plinth_errors._base.settings import config
from plinth_errors._vocabulary.flatten import flatten
from plinth_errors.db import _schema, _to_error
from plinth_errors.db._schema import Target
from plinth_errors.db._violation import Kind
from plinth_errors.errors import AppError
from plinth_errors.fields import FieldMessage

UNIQUE_CODES = ("unique", "unique_together")


class Breach(NamedTuple):
    """A validation message that stands for a broken constraint."""

    error: FieldMessage
    target: Target
    # The input's own names for the fields, where the error is about a whole object.
    names: tuple[str, ...] = ()
    kind: Kind = Kind.UNIQUE


def as_conflict(
    breaches: Iterable[Breach | None], constraints: _to_error.Constraints
) -> AppError | None:
    """None unless every error is a duplicate, or breaks a constraint that the project mapped."""
    found = []
    for breach in breaches:
        if breach is None or not _counts(breach, constraints):
            return None
        found.append(breach)
    if not found:
        return None
    _, target, _, kind = found[0]
    entries = [entry for breach in found for entry in _entries(breach)]
    name = target.constraint and target.constraint.name
    error = _to_error.build_error(kind, target, entries, constraints, name)
    error._is_from_validation = True
    return error


def _counts(breach: Breach, constraints: _to_error.Constraints) -> bool:
    if breach.kind is Kind.UNIQUE:
        return config().unique_as_conflict
    return any(breach.target.constraint.name in m for m in (constraints, config().constraints))


def model_conflict(exc: ValidationError, constraints: _to_error.Constraints) -> AppError | None:
    """For the errors of `full_clean()`."""
    lists = exc.error_dict.values() if hasattr(exc, "error_dict") else [exc.error_list]
    leaves = (leaf for errors in lists for leaf in errors)
    return as_conflict(map(_model_breach, flatten(exc), leaves), constraints)


def recognise(error: FieldMessage) -> Breach | None:
    """From the message and the code alone."""
    target = _schema.by_message(error.message)
    if target is None:
        return Breach(error, Target()) if error.code in UNIQUE_CODES else None
    is_unique = target.constraint is None or isinstance(target.constraint, UniqueConstraint)
    names = tuple(field.name for field in target.fields)
    is_on_field = error.path and not error.is_about_object
    return Breach(
        error, target, () if is_on_field else names, Kind.UNIQUE if is_unique else Kind.CHECK
    )


def without_constraint_names(errors: list[FieldMessage]) -> list[FieldMessage]:
    """Django's default message for a broken constraint gives its name away."""
    named = _schema.messages_with_names()
    if not named:
        return errors
    return [e._replace(message=_to_error.NOT_ALLOWED) if e.message in named else e for e in errors]


def _model_breach(error: FieldMessage, leaf: ValidationError) -> Breach | None:
    params = leaf.params if isinstance(leaf.params, dict) else {}
    if "unique_check" not in params:
        return recognise(error)
    target = _schema.unique_on(_schema.fields_named(params["model_class"], params["unique_check"]))
    return Breach(error, target, () if error.path else tuple(f.name for f in target.fields))


def _entries(breach: Breach) -> list[FieldMessage]:
    error, target, names, kind = breach
    message, code = _to_error.wording(kind, target)
    is_stock = error.message == _to_error.stock_unique_message(target.fields)
    if not is_stock and error.message not in _schema.messages_with_names():
        message = error.message
    paths = [(*error.path, name) for name in names] or [error.path]
    return [FieldMessage(path, message, code) for path in paths]
