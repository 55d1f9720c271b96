"""What the database, a model or a serializer refused: the fields, the rows and the values."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django.apps import apps
from django.core import validators
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Field, Model

from plinth_errors._field_errors import flatten
from plinth_errors._internals.orm import Row, failed_query, failed_statement, written_rows
from plinth_errors._internals.tracebacks import Traceback
from plinth_errors._values import text_of, walk
from plinth_errors.db import _schema
from plinth_errors.db._broken_rule import BrokenRule
from plinth_errors.db._violation import Kind

MAX_VALUES = 2_000

_COLUMN_LIMITS = (
    *(validators.MaxLengthValidator, validators.DecimalValidator),
    *(validators.MinValueValidator, validators.MaxValueValidator),
)


class Refusal(NamedTuple):
    # A model's fields. Where the refusal names none, these are all of its model's.
    fields: Sequence[Any] = ()
    names: Sequence[str] = ()  # theirs, and any others that the error is filed under
    values: Sequence[object] = ()
    names_no_field: bool = False
    rows: Sequence[Row] = ()  # all that were being written
    culprit: int | None = None  # the position in `rows` of the one at fault


def read_refusal(
    exc: BaseException, traceback: Traceback, rule: BrokenRule | None
) -> Refusal | None:
    """Return None for an exception that is no refusal."""
    if isinstance(exc, ValidationError):
        return _by_validation(exc, traceback)
    if rule is not None:
        return _by_database(rule, traceback)
    # A number field refuses text with one of Python's own exceptions.
    if isinstance(exc, (TypeError, ValueError, OverflowError)):
        for frame in traceback.frames_in("django.db.models.fields", "get_prep_value")[-1:]:
            return Refusal(values=_scalars(frame.f_locals.get("value")))
    return None


def refused_by_serializer(data: Any, messages: Any) -> Refusal:
    """Return the members of `data` that a serializer refused; all, if those are missing."""
    if isinstance(data, Mapping) and isinstance(messages, Mapping):
        data = {name: data[name] for name in messages if name in data} or data
    nodes = walk([("", data)], MAX_VALUES)
    return Refusal((), [n.key for n in nodes[1:] if isinstance(n.key, str)], _scalars(data))


def is_hard_to_store(value: object) -> bool:
    """Whether a value can break a limit in itself: a large number, or long or unusual text."""
    text = text_of(value) or ""
    try:
        return abs(float(text)) >= 2**15
    except ValueError:
        return len(text) > 255 or not text.isascii() or "\0" in text


def _scalars(value: object) -> list[object]:
    nodes = walk([("", value)], MAX_VALUES)
    return [node.value for node in nodes if text_of(node.value) is not None]


def _by_validation(exc: ValidationError, traceback: Traceback) -> Refusal:
    by_name = exc.error_dict if hasattr(exc, "error_dict") else {NON_FIELD_ERRORS: exc.error_list}
    params = [e.params for errors in by_name.values() for e in errors if isinstance(e.params, dict)]
    names = {*by_name, *(name for given in params for name in given.get("unique_check", ()))}
    values = [given.get("value") for given in params]
    if (instance := traceback.owner(Model)) is None:
        for frame in traceback.frames[-1:]:  # a validator that was called by hand
            code = frame.f_code
            values += map(frame.f_locals.get, code.co_varnames[: code.co_argcount])
        return Refusal((), list(names), values)
    row = {field: vars(instance).get(field.attname) for field in instance._meta.concrete_fields}
    names_no_field = False
    for error in flatten(by_name.get(NON_FIELD_ERRORS)):
        if target := _schema.messages().targets.get(error.message):
            names.update(field.name for field in target.fields)
        else:  # `clean()` may have read any field
            names_no_field |= error.code != "unique_together"
    named = [field for field in row if field.name in names]
    fields = list(row) if names_no_field else named
    values += [row[field] for field in named]
    return Refusal(fields, [*names, *(f.name for f in fields)], values, names_no_field, [row], 0)


def _by_database(rule: BrokenRule, traceback: Traceback) -> Refusal:
    query, statement = failed_query(traceback), failed_statement(traceback)
    rows = written_rows(query)
    fields = rule.target.fields or _likely_fields(rule.kind, rows)
    if not rows and rule.value is not None and len(fields) == 1:  # at COMMIT, or in raw SQL
        rows = [{fields[0]: rule.value}]
    culprit = _culprit(rule, fields, rows)
    values = [row.get(f) for row in (rows if culprit is None else [rows[culprit]]) for f in fields]
    if rule.kind is Kind.INVALID_VALUE:
        # Any id is among the parameters, so only a value that is hard in itself counts.
        given = [*_scalars(statement.parameters), *re.findall(r"\d{19,}", statement.sql)]
        hard = (str(value) for value in given if is_hard_to_store(value))
        values += [text.strip("%") for text in hard]  # `contains` puts a value between those
    named, model = bool(fields), getattr(query, "model", None)
    if not named and model is not None:
        fields = model._meta.concrete_fields
    return Refusal(
        fields, [field.name for field in fields], [*values, rule.value], not named, rows, culprit
    )


def _likely_fields(kind: Kind, rows: list[Row]) -> Sequence[Any]:
    """Guess the fields where the database names none. It serves the blame, and is never shown."""
    if kind is Kind.INVALID_VALUE and rows:
        return [f for f in rows[0] if any(_breaks_a_limit(f, row[f]) for row in rows)]
    if kind is Kind.MISSING_PARENT:  # at COMMIT, SQLite does not even name the table
        every = (f for model in apps.get_models() for f in model._meta.local_concrete_fields)
        return [field for field in (rows[0] if rows else every) if field.is_relation]
    return []


def _breaks_a_limit(field: "Field[Any, Any]", value: object) -> bool:
    for validator in field.validators if text_of(value) is not None else ():
        try:
            if type(validator) in _COLUMN_LIMITS:
                validator(field.to_python(value))
        except (ValidationError, TypeError):
            return True
    return False


def _culprit(rule: BrokenRule, fields: Sequence[Any], rows: list[Row]) -> int | None:
    """Find the row at fault: by the key that the database quotes, a repeat, or a limit."""
    if len(rows) < 2:
        return 0 if rows else None
    keys = [tuple(text_of(row.get(field)) or "" for field in fields) for row in rows]
    if found := [i for i, key in enumerate(keys) if rule.value in (", ".join(key), "-".join(key))]:
        return found[1] if rule.kind is Kind.UNIQUE and len(found) > 1 else found[0]
    if rule.kind is Kind.UNIQUE:
        first: dict[tuple[str, ...], int] = {}
        found = [i for i, key in enumerate(keys) if all(key) and first.setdefault(key, i) != i]
    else:
        found = [i for i, r in enumerate(rows) if any(_breaks_a_limit(f, r.get(f)) for f in fields)]
    return found[0] if found and fields else None
