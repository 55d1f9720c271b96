"""Duplicates that validation caught get the answer that the database would have given."""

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


class Duplicate(NamedTuple):
    error: FieldMessage
    target: Target
    # The input's own names for the fields, where the error is about a whole object.
    names: tuple[str, ...] = ()


def as_conflict(
    duplicates: Iterable[Duplicate | None], constraints: _to_error.Constraints
) -> AppError | None:
    """None unless every error is a duplicate."""
    if not config().unique_as_conflict:
        return None
    found = []
    for duplicate in duplicates:
        if duplicate is None:
            return None
        found.append(duplicate)
    if not found:
        return None
    target = found[0].target
    entries = [entry for duplicate in found for entry in _entries(duplicate)]
    name = target.constraint and target.constraint.name
    return _to_error.build_error(Kind.UNIQUE, target, entries, constraints, name)


def model_conflict(exc: ValidationError, constraints: _to_error.Constraints) -> AppError | None:
    """For the errors of `full_clean()`."""
    lists = exc.error_dict.values() if hasattr(exc, "error_dict") else [exc.error_list]
    leaves = (leaf for errors in lists for leaf in errors)
    return as_conflict(map(_model_duplicate, flatten(exc), leaves), constraints)


def recognise(error: FieldMessage) -> Duplicate | None:
    """From the message and the code alone."""
    target = _schema.by_message(error.message)
    if target and isinstance(target.constraint, UniqueConstraint):
        on_field = len(target.fields) == 1 and error.path[-1:] == (target.fields[0].name,)
        return Duplicate(error, target, () if on_field else tuple(f.name for f in target.fields))
    return Duplicate(error, Target()) if error.code in UNIQUE_CODES else None


def without_constraint_names(errors: list[FieldMessage]) -> list[FieldMessage]:
    """Django's default message for a broken constraint gives its name away."""
    named = _schema.messages_with_names()
    if not named:
        return errors
    return [e._replace(message=_to_error.NOT_ALLOWED) if e.message in named else e for e in errors]


def _model_duplicate(error: FieldMessage, leaf: ValidationError) -> Duplicate | None:
    params = leaf.params if isinstance(leaf.params, dict) else {}
    if "unique_check" not in params:
        return recognise(error)
    target = _schema.unique_on(_schema.fields_named(params["model_class"], params["unique_check"]))
    return Duplicate(error, target, () if error.path else tuple(f.name for f in target.fields))


def _entries(duplicate: Duplicate) -> list[FieldMessage]:
    error, target, names = duplicate
    message, code = _to_error.wording(Kind.UNIQUE, target)
    is_stock = error.message == _to_error.stock_unique_message(target.fields)
    if not is_stock and error.message not in _schema.messages_with_names():
        message = error.message
    paths = [(*error.path, name) for name in names] or [error.path]
    return [FieldMessage(path, message, code) for path in paths]
