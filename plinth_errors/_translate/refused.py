"""What the database, or a model's validation, refused: the fields, the rows and the values."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from django.core import validators
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

from plinth_errors._base.internals.queries import (
    cleaned_instance,
    failed_query,
    failed_statement,
    written_rows,
)
from plinth_errors._base.internals.tracebacks import frames_of
from plinth_errors._translate.sent import is_scalar
from plinth_errors._vocabulary.flatten import flatten
from plinth_errors.db import _schema
from plinth_errors.db._readers import read_violation
from plinth_errors.db._resolve import resolve
from plinth_errors.db._violation import Kind

Row = dict[Any, Any]

_KEY_VALUE = re.compile(r"\)=\((.*)\)", re.DOTALL)
_COLUMN_LIMITS = (
    *(validators.MaxLengthValidator, validators.DecimalValidator),
    *(validators.MinValueValidator, validators.MaxValueValidator),
)


class Refused(NamedTuple):
    kind: Kind | None  # None for a ValidationError
    fields: tuple[Any, ...]  # empty where they cannot be known
    rows: list[Row]  # all that the statement was writing
    culprits: list[int]  # the positions in `rows` that may be at fault
    values: list[object]


def refused_by(exc: BaseException) -> Refused:
    if isinstance(exc, ValidationError):
        return _by_validation(exc)
    violation, query = read_violation(exc), failed_query(exc)
    assert violation is not None
    rows = written_rows(query)
    fields = resolve(violation, query).fields or _likely_fields(violation.kind, rows)
    quoted = violation.entry or _quoted_key(exc)
    if not rows and quoted is not None and len(fields) == 1:  # at COMMIT, or in raw SQL
        rows = [{fields[0]: quoted}]
    culprits = _culprits(violation.kind, fields, rows, quoted)
    values = [rows[index].get(field) for index in culprits for field in fields]
    if not values or any(hasattr(value, "resolve_expression") for value in values):
        values += parameters_of(exc)
    return Refused(violation.kind, fields, rows, culprits, [*values, quoted])


def parameters_of(exc: BaseException) -> list[object]:
    statement = failed_statement(exc)
    given = statement and statement.parameters
    if isinstance(given, Mapping):
        return list(given.values())
    return list(given) if isinstance(given, (list, tuple)) else []


def _by_validation(exc: ValidationError) -> Refused:
    by_name = exc.error_dict if hasattr(exc, "error_dict") else {NON_FIELD_ERRORS: exc.error_list}
    params = [e.params for errors in by_name.values() for e in errors if isinstance(e.params, dict)]
    values = [given.get("value") for given in params]
    instance = cleaned_instance(exc)
    if instance is None:  # a validator that was called by hand has the value as an argument
        for raising in list(frames_of(exc))[-1:]:
            code = raising.f_code
            values += map(raising.f_locals.get, code.co_varnames[: code.co_argcount])
        return Refused(None, (), [], [], values)
    row = {field: vars(instance).get(field.attname) for field in instance._meta.concrete_fields}
    names = {*by_name, *(name for given in params for name in given.get("unique_check", ()))}
    for error in flatten(by_name.get(NON_FIELD_ERRORS)):
        if target := _schema.by_message(error.message):
            names.update(field.name for field in target.fields)
        elif error.code != "unique_together":  # `clean()` may have read any field
            names.update(field.name for field in row)
    fields = tuple(field for field in row if field.name in names)
    return Refused(None, fields, [row], [0], values + [row[field] for field in fields])


def _likely_fields(kind: Kind, rows: list[Row]) -> tuple[Any, ...]:
    """Where the database names none. Good enough to lay the blame, but never shown."""
    written = rows[0] if rows else {}
    if kind is Kind.INVALID_VALUE:
        return tuple(f for f in written if any(_breaks_a_limit(f, row[f]) for row in rows))
    if kind in (Kind.FOREIGN_KEY, Kind.MISSING_PARENT):
        return tuple(field for field in written if field.is_relation)
    return ()


def _breaks_a_limit(field: Any, value: object) -> bool:
    for validator in field.validators if is_scalar(value) else ():
        try:
            if type(validator) in _COLUMN_LIMITS:
                validator(field.to_python(value))
        except (ValidationError, TypeError):
            return True
    return False


def _quoted_key(exc: BaseException) -> str | None:
    """PostgreSQL quotes the key, in every language as `(columns)=(values)`."""
    detail = getattr(getattr(exc.__cause__, "diag", None), "message_detail", None)
    key = _KEY_VALUE.search(detail or "")
    return key[1] if key else None


def _culprits(
    kind: Kind, fields: tuple[Any, ...], rows: list[Row], quoted: str | None
) -> list[int]:
    everyone = list(range(len(rows)))
    if len(rows) < 2 or not fields:
        return everyone
    keys = [tuple(str(row.get(f)) if is_scalar(row.get(f)) else "" for f in fields) for row in rows]
    if named := [i for i, key in enumerate(keys) if quoted in (", ".join(key), "-".join(key))]:
        return named[1:2] or named if kind is Kind.UNIQUE else named[:1]
    if kind is Kind.UNIQUE:
        first: dict[tuple[str, ...], int] = {}
        repeats = [i for i, key in enumerate(keys) if all(key) and first.setdefault(key, i) != i]
        return repeats[:1] or everyone
    breaking = [
        i for i, row in enumerate(rows) if any(_breaks_a_limit(f, row.get(f)) for f in fields)
    ]
    return breaking[:1] or everyone
