"""A constraint that validation caught gets the response that the database would have caused."""

from collections.abc import Iterable
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import UniqueConstraint

from plinth_errors._field_errors import flatten
from plinth_errors._settings import config
from plinth_errors.db import _schema
from plinth_errors.db._broken_rule import (
    NOT_ALLOWED,
    BrokenRule,
    Constraints,
    stock_unique_message,
    wording,
)
from plinth_errors.db._schema import Messages, Target
from plinth_errors.db._violation import Kind
from plinth_errors.fields import FieldMessage

UNIQUE_CODES = ("unique", "unique_together")


class Breach(NamedTuple):
    """A validation message that stands for a broken constraint."""

    error: FieldMessage
    target: Target
    # The input's own names for the fields, where the error is about a whole object.
    names: tuple[str, ...] = ()
    kind: Kind = Kind.UNIQUE


def rule_of_breaches(
    breaches: Iterable[Breach | None], constraints: Constraints
) -> BrokenRule | None:
    """Return the broken rule, if every error is a duplicate or breaks a mapped constraint."""
    found = []
    for breach in breaches:
        if breach is None or not _counts(breach, constraints):
            return None
        found.append(breach)
    if not found:
        return None
    _, target, _, kind = found[0]
    entries = [entry for breach in found for entry in _entries(breach)]
    return BrokenRule(kind, target, target.constraint and target.constraint.name, entries)


def _counts(breach: Breach, constraints: Constraints) -> bool:
    if breach.kind is Kind.UNIQUE:
        return config().unique_as_conflict
    return any(breach.target.constraint.name in m for m in (constraints, config().constraints))


def rule_behind(exc: ValidationError, constraints: Constraints) -> BrokenRule | None:
    """Return the broken rule that the errors of `full_clean()` stand for, if any."""
    lists = exc.error_dict.values() if hasattr(exc, "error_dict") else [exc.error_list]
    leaves = (leaf for errors in lists for leaf in errors)
    return rule_of_breaches(map(_model_breach, flatten(exc), leaves), constraints)


def recognise(error: FieldMessage, known: Messages) -> Breach | None:
    """Find the constraint that an error stands for, by its message and its code alone."""
    target = known.targets.get(error.message)
    if target is None:
        return Breach(error, Target()) if error.code in UNIQUE_CODES else None
    is_unique = target.constraint is None or isinstance(target.constraint, UniqueConstraint)
    names = tuple(field.name for field in target.fields)
    is_on_field = error.path and not error.is_about_object
    return Breach(
        error, target, () if is_on_field else names, Kind.UNIQUE if is_unique else Kind.CHECK
    )


def without_constraint_names(errors: list[FieldMessage], known: Messages) -> list[FieldMessage]:
    """Replace Django's default message for a broken constraint, which gives its name away."""
    named = known.with_names
    return [e._replace(message=NOT_ALLOWED) if e.message in named else e for e in errors]


def _model_breach(error: FieldMessage, leaf: ValidationError) -> Breach | None:
    params = leaf.params if isinstance(leaf.params, dict) else {}
    if "unique_check" not in params:
        return recognise(error, _schema.messages())
    target = _schema.unique_on(_schema.fields_named(params["model_class"], params["unique_check"]))
    return Breach(error, target, () if error.path else tuple(f.name for f in target.fields))


def _entries(breach: Breach) -> list[FieldMessage]:
    error, target, names, kind = breach
    message, code = wording(kind, target)
    is_stock = error.message == stock_unique_message(target.fields)
    if not is_stock and error.message not in _schema.messages().with_names:
        message = error.message
    paths = [(*error.path, name) for name in names] or [error.path]
    return [FieldMessage(path, message, code) for path in paths]
