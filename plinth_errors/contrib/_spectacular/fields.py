"""Examples that name one of an operation's own fields or parameters.

Only messages are read from the project's serializer. Its validation could query the database,
so it is never run.
"""

from collections.abc import Iterator
from typing import Any

from rest_framework import serializers
from rest_framework.exceptions import ErrorDetail, ValidationError
from rest_framework.settings import api_settings
from rest_framework.utils.serializer_helpers import ReturnDict
from rest_framework.validators import UniqueValidator

from plinth_errors._field_errors import Path
from plinth_errors.contrib._openapi.examples import Example, example_of
from plinth_errors.contrib._openapi.inputs import Input
from plinth_errors.errors import AlreadyExists

_TYPED = {
    "integer": serializers.IntegerField,
    "number": serializers.FloatField,
    "boolean": serializers.BooleanField,
    "date": serializers.DateField,
    "date-time": serializers.DateTimeField,
    "uuid": serializers.UUIDField,
}


def invalid(inputs: list[Input], view: Any) -> Example | None:
    """Return a client's plainest mistake: a missing value, a null, or a wrong type."""
    lenient = set(_lenient_parameters(view))
    inputs = [item for item in inputs if not (item.in_query and item.path[0] in lenient)]
    mistakes: list[tuple[Input, Any]] = [
        *((item, serializers.empty) for item in inputs if item.is_required),
        *((item, None) for item in inputs if not (item.in_query or item.is_nullable)),
        *((item, "abc" if item.in_query else []) for item in inputs),
    ]
    serializer = _serializer(view)
    for item, value in mistakes:
        name, field = _field(serializer, item)
        try:
            _stand_in(item, field).run_validation(value)
        except ValidationError as error:
            messages: Any = error.detail
            failure = ValidationError(_nested((*item.path[:-1], name), messages))
            return example_of(failure, name, messages[0].code, in_query=item.in_query)
    return None


def duplicate(inputs: list[Input], view: Any) -> Example | None:
    """Return a duplicate of a unique field, which `CONSTRAINTS` may turn into another error."""
    serializer = _serializer(view)
    for item in inputs:
        name, field = _field(serializer, item)
        for validator in getattr(field, "validators", ()):
            if isinstance(validator, UniqueValidator) and len(item.path) == 1:
                detail = {name: [ErrorDetail(str(validator.message), "unique")]}
                failure = ValidationError(ReturnDict(detail, serializer=serializer))
                example = example_of(failure)
                if type(example.error) is AlreadyExists:  # too common a name to stand alone
                    return example_of(failure, name)
                return example if example.error.status == 409 else None
    return None


def _serializer(view: Any) -> Any:
    try:
        serializer = getattr(view, "get_serializer", None) or view.serializer_class
        built = serializer()
        return built if built.fields else None
    except Exception:  # it has none, or needs a real request
        return None


def _field(serializer: Any, item: Input) -> tuple[str, Any]:
    """Return the serializer's own name and field. A hook may have camelized the schema's."""
    shown = str(item.path[-1])
    if serializer is None or item.in_query:
        return shown, None
    fields = serializer.fields
    alike = (name for name in fields if name.replace("_", "").lower() == shown.lower())
    name = shown if shown in fields else next(alike, shown)
    return name, fields.get(name)


def _stand_in(item: Input, field: Any) -> Any:
    """Return a plain field of the same type, which has the real one's messages."""
    messages = getattr(field, "error_messages", {})
    options: dict[str, Any] = {
        "error_messages": {key: messages[key] for key in ("required", "null") if key in messages}
    }
    if "enum" in item.schema:
        return serializers.ChoiceField(item.schema["enum"], **options)
    kinds = item.schema.get("type", ())
    kinds = [item.schema.get("format"), *([kinds] if isinstance(kinds, str) else kinds)]
    other = serializers.CharField if "string" in kinds else serializers.JSONField
    return next((_TYPED[kind] for kind in kinds if kind in _TYPED), other)(**options)


def _lenient_parameters(view: Any) -> Iterator[object]:
    """Yield DRF's own parameters, whose wrong values never fail validation."""
    yield api_settings.URL_FORMAT_OVERRIDE
    paginator = getattr(view, "pagination_class", None)
    for name in ("page", "page_size", "limit", "offset", "cursor"):
        yield getattr(paginator, f"{name}_query_param", None)


def _nested(path: Path, detail: Any) -> Any:
    for step in reversed(path):
        detail = [detail] if isinstance(step, int) else {step: detail}
    return detail
