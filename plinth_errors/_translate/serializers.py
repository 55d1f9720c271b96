"""What the serializer behind a DRF validation error can add to it."""

from typing import Any

from rest_framework.validators import UniqueTogetherValidator, UniqueValidator

from plinth_errors._vocabulary.flatten import Path
from plinth_errors.db import _schema
from plinth_errors.db._duplicates import Duplicate, recognise
from plinth_errors.fields import FieldMessage


def holds_client_keys(serializer: Any, path: Path) -> bool:
    """In a `DictField`, a key called `non_field_errors` is just the client's key."""
    return any(cls.__name__ == "DictField" for cls in type(_field_at(serializer, path)).__mro__)


def serializer_duplicate(serializer: Any, error: FieldMessage) -> Duplicate | None:
    field = _field_at(serializer, error.path)
    if hasattr(field, "fields"):
        for validator in field.validators:
            if isinstance(validator, UniqueTogetherValidator) and _said(validator, error.message):
                sources = [field.fields[name].source for name in validator.fields]
                fields = _schema.fields_named(validator.queryset.model, sources)
                return Duplicate(error, _schema.unique_on(fields), tuple(validator.fields))
    elif error.code == "unique" and (model := _model_of(field)):
        fields = _schema.fields_named(model, field.source_attrs[-1:])
        return Duplicate(error, _schema.unique_on(fields))
    return recognise(error)


def _field_at(field: Any, path: Path) -> Any:
    for step in path:
        if hasattr(field, "child"):
            field = field.child
        elif hasattr(field, "fields"):
            field = field.fields.get(step)
        else:
            return None
    return field


def _said(validator: UniqueTogetherValidator, message: str) -> bool:
    return message == validator.message.format(field_names=", ".join(validator.fields))


def _model_of(field: Any) -> Any:
    for validator in getattr(field, "validators", ()):
        if isinstance(validator, UniqueValidator):
            return validator.queryset.model
    return getattr(getattr(getattr(field, "parent", None), "Meta", None), "model", None)
