"""What the serializer behind a DRF validation error can add to it."""

import re
from typing import Any

from django.core.validators import DecimalValidator
from rest_framework.validators import UniqueTogetherValidator, UniqueValidator

from plinth_errors._field_errors import LIMIT_CODES, Path
from plinth_errors._patterns import lazy_pattern
from plinth_errors.db import _schema
from plinth_errors.db._duplicates import Breach, recognise
from plinth_errors.fields import FieldMessage

_PLACEHOLDER = lazy_pattern(r"\{[^{}]*\}")


def is_input_key(serializer: Any, path: Path, key: object) -> bool:
    """Whether `key` is the client's own, as `non_field_errors` is in a `DictField`."""
    field = _field_at(serializer, path)
    is_dict = any(cls.__name__ == "DictField" for cls in type(field).__mro__)
    return is_dict or key in getattr(field, "fields", ())


def with_input_names_and_limits(errors: list[FieldMessage], serializer: Any) -> list[FieldMessage]:
    """Add each error's limit, and rename a model's field from a `full_clean()` in `validate()`."""
    errors = list(errors)
    for index, error in enumerate(errors):
        field = _field_at(serializer, error.path)
        if field is None and (renamed := _field_by_source(serializer, error.path)):
            field = renamed
            error = errors[index] = error._replace(path=(*error.path[:-1], renamed.field_name))
        if error.code in LIMIT_CODES and (limit := _limit(field, error)) is not None:
            error.params = {error.code: limit}
    return errors


def serializer_breach(serializer: Any, error: FieldMessage) -> Breach | None:
    """Return the constraint that an error stands for, if the serializer can tell."""
    field = _field_at(serializer, error.path) or _field_by_source(serializer, error.path)
    if hasattr(field, "fields"):
        for validator in field.validators:
            if isinstance(validator, UniqueTogetherValidator) and _wrote_message(validator, error):
                sources = [field.fields[name].source for name in validator.fields]
                fields = _schema.fields_named(validator.queryset.model, sources)
                names = [n for n in validator.fields if is_input(field.fields[n])]
                return Breach(error, _schema.unique_on(fields), tuple(names))
        breach = recognise(error, _schema.messages())
        return breach and breach._replace(names=_input_names(field, breach.names))
    if error.code == "unique" and (model := _model_of(field)):
        fields = _schema.fields_named(model, field.source_attrs[-1:])
        return Breach(error, _schema.unique_on(fields))
    return None


def is_input(field: Any) -> bool:
    """Whether the client can set a field. A `HiddenField` is written, but not by the client."""
    return not field.read_only and all(cls.__name__ != "HiddenField" for cls in type(field).__mro__)


def _input_names(serializer: Any, model_names: tuple[str, ...]) -> tuple[str, ...]:
    fields = (_field_by_source(serializer, (name,)) for name in model_names)
    return tuple(field.field_name for field in fields if field)


def _field_at(field: Any, path: Path) -> Any:
    for step in path:
        if hasattr(field, "child"):
            field = field.child
        elif (field := getattr(field, "fields", {}).get(step)) is None:
            return None
    return field


def _field_by_source(serializer: Any, path: Path) -> Any:
    fields = getattr(_field_at(serializer, path[:-1]), "fields", {}).values() if path else ()
    sources = (path[-1], f"{path[-1]}_id") if path else ()
    return next((f for f in fields if is_input(f) and f.source.rpartition(".")[2] in sources), None)


def _limit(field: Any, error: FieldMessage) -> object:
    """Return the limit that failed. Of several of one kind, it is the one in the message."""
    if field is None:
        return None
    name = "decimal_places" if error.code == "max_decimal_places" else error.code
    limits = [getattr(field, name, None)]
    model = _model_of(field)
    columns = _schema.fields_named(model, field.source_attrs[-1:]) if model else ()
    for validator in (v for owner in (field, *columns) for v in owner.validators):
        if getattr(validator, "code", None) == error.code:
            limit = getattr(validator, "limit_value", None)
            limits.append(limit() if callable(limit) else limit)
        elif isinstance(validator, DecimalValidator):
            limits.append(getattr(validator, name, None))
    known = [limit for limit in limits if limit is not None]
    quoted = (
        limit
        for limit in known
        if re.search(rf"(?<![\d-]){re.escape(str(limit))}(?!\d)", error.message)
    )
    return known[0] if len(known) == 1 else next(quoted, known[0] if known else None)


def _wrote_message(validator: UniqueTogetherValidator, error: FieldMessage) -> bool:
    """Whether this validator wrote the message. A subclass may have placeholders of its own."""
    template = str(validator.message).replace("{field_names}", ", ".join(validator.fields))
    first, *rest = _PLACEHOLDER.split(template)
    if not rest:
        return error.message == first
    has_words = first.strip() or rest[-1].strip() or error.code == "unique"
    return bool(has_words) and error.message.startswith(first) and error.message.endswith(rest[-1])


def _model_of(field: Any) -> Any:
    for validator in getattr(field, "validators", ()):
        if isinstance(validator, UniqueValidator):
            return validator.queryset.model
    return getattr(getattr(getattr(field, "parent", None), "Meta", None), "model", None)
