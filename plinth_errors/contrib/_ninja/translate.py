"""Ninja's own exceptions as typed errors."""

import sys
from collections.abc import Mapping
from json import JSONDecodeError
from typing import Any

import pydantic
from django.http import HttpRequest
from ninja.errors import HttpError, ValidationError

from plinth_errors._error_classes import error_for_status
from plinth_errors._field_errors import Path, flatten
from plinth_errors._guard import guarded
from plinth_errors._respond.disclosure import MAX_ERRORS
from plinth_errors._translate.drf import (
    translate_api_exception,
    translate_field_errors,
    validation_error,
)
from plinth_errors._translate.facts import Facts
from plinth_errors.contrib._ninja import internals
from plinth_errors.contrib._ninja.locations import Key, names_for, path_in
from plinth_errors.contrib._ninja.messages import field_message
from plinth_errors.db import _schema
from plinth_errors.errors import AppError, Internal
from plinth_errors.fields import FieldMessage

_PARAMETERS = ("query", "path", "header", "cookie")
_SOURCES = ("body", "form", "file", *_PARAMETERS)
_MAX_MISFITS = 10
_OMITTED = FieldMessage((), "Input is not valid")
_OMITTED.is_parameter = False


def ninja_facts(exc: Exception, request: HttpRequest) -> Facts:
    """Read an exception. One of ninja's own counts as mapped, unless `EXCEPTIONS` has a rule."""
    facts, error = Facts(exc, request), None
    if isinstance(exc, ValidationError):
        error = validation_error(guarded(_field_messages, exc, request) or [], _schema.messages())
    elif isinstance(exc, HttpError):
        error = _from_http_error(exc)
    if facts.mapped or error is None:
        return facts
    if error.status >= 500:  # raised on purpose, so it must not be reported as a crash
        error.__cause__ = exc
        return Facts(error.with_traceback(exc.__traceback__), request)
    facts.mapped = error
    return facts


def _from_http_error(exc: Any) -> AppError:
    status, text = int(exc.status_code), str(exc)
    of_extra = sys.modules.get("ninja_extra.exceptions")  # they are copies of DRF's
    if of_extra and isinstance(exc, of_extra.ValidationError) and status == 400:
        return translate_field_errors(exc.detail, status, None).error
    if isinstance(exc.__cause__, JSONDecodeError) and text.startswith("Cannot parse request body"):
        text = f"JSON parse error - {exc.__cause__}"
    if of_extra and isinstance(exc, of_extra.APIException):
        error = translate_api_exception(exc, status)
    else:
        error = error_for_status(status, text, retry_after=getattr(exc, "wait", None))
    error.status = status  # stated, so VALIDATION_STATUS does not apply to a 422
    return error


def names_in_schema(request: HttpRequest, field: Any) -> set[str]:
    """Return what the operation's body may call a model's field."""
    models = internals.models_by_source(internals.operation_of(request))
    model = models.get("body") or models.get("form")
    return names_for(model, {field.name, field.attname}) if model else set()


def without_values(exc: Exception, request: HttpRequest) -> Exception:
    """Replace the error of a response that fails its schema, which quotes the data."""
    if not (isinstance(exc, pydantic.ValidationError) and exc.title == "NinjaResponseSchema"):
        return exc
    operation = internals.operation_of(request)
    models = (
        [m for m in operation.response_models.values() if isinstance(m, type)] if operation else []
    )
    misfits = dict.fromkeys(_misfit(entry, models) for entry in exc.errors()[:_MAX_MISFITS])
    error = Internal(f"The response does not fit its schema: {', '.join(misfits)}")
    if operation:  # the view has returned, so no frame tells one operation from another
        view = operation.view_func
        error.fingerprint = ["response schema", view.__module__, view.__name__]
    error.__suppress_context__ = True
    return error.with_traceback(exc.__traceback__)


def headers_for(error: AppError, request: HttpRequest) -> dict[str, str]:
    """Return the operation's challenge or methods, unless the error has its own."""
    own = {str(name).lower() for name in error.headers}
    operation, operations = internals.operation_of(request), internals.operations_at(request)
    if error.status == 401 and operation and "www-authenticate" not in own:
        schemes = (getattr(auth, "openapi_scheme", "") for auth in operation.auth_callbacks)
        if challenges := dict.fromkeys(_challenge(scheme) for scheme in schemes if scheme):
            return {"WWW-Authenticate": ", ".join(challenges)}
    if error.status == 405 and operations and "allow" not in own:
        methods = {name for op in operations for name in op.methods if name != request.method}
        return {"Allow": ", ".join(sorted(methods))}
    return {}


def _challenge(scheme: str) -> str:
    return 'Basic realm="api"' if scheme.lower() == "basic" else scheme.capitalize()


def _misfit(entry: Mapping[str, Any], models: list[Any]) -> str:
    paths = [path_in(model, entry["loc"]) for model in models]
    masked = [["*" if isinstance(step, Key) else str(step) for step in path] for path in paths]
    place = ".".join(min(masked, key=lambda steps: steps.count("*"), default=["response"]))
    if entry["type"] == "get_attribute_error":  # all that pydantic keeps of a resolver's crash
        return f"{place} ({entry['ctx']['error']})"
    return f"{place} ({entry['type']})"


def _field_messages(exc: ValidationError, request: HttpRequest) -> list[FieldMessage]:
    """Translate ninja's errors. A view may raise them too, in any shape."""
    if not isinstance(exc.errors, list):
        return flatten(exc.errors)
    models = internals.models_by_source(internals.operation_of(request))
    inputs = internals.inputs_behind(exc)
    # The branches of a union often fail alike.
    found: dict[object, FieldMessage] = {}
    for index, entry in enumerate(exc.errors):
        if len(found) >= MAX_ERRORS:  # the rest are only counted, so they need no place
            return [*found.values(), *[_OMITTED] * (len(exc.errors) - index)]
        if isinstance(entry, Mapping) and "msg" in entry:
            given = {**entry, "input": inputs[index]} if inputs else entry
            messages = [_with_path(given, models)]
        else:
            messages = flatten(entry)
        found.update({(message, message.is_parameter): message for message in messages})
    return list(found.values())


def _with_path(entry: Mapping[str, Any], models: dict[str, Any]) -> FieldMessage:
    loc = entry.get("loc", ())
    loc = tuple(loc) if isinstance(loc, (list, tuple)) else (loc,)
    if not loc or loc[0] not in _SOURCES:
        return field_message(entry, loc)
    source, loc = loc[0], loc[1:]
    path = _as_sent(models[source], loc) if source in models else loc
    message = field_message(entry, path)
    if source in _PARAMETERS:  # a repeated parameter has one name, whichever value failed
        message = message._replace(path=path[:1])
    message.is_parameter = source in _PARAMETERS
    return message


def _as_sent(model: Any, loc: Path) -> Path:
    names = internals.flat_names(model)
    if names is None:
        path = path_in(model, loc)
        is_argument = path and not isinstance(path[0], Key)
        return path[1:] if is_argument and internals.is_whole_body(model) else path
    if len(loc) == 1 and loc[0] in names.values():  # ninja has renamed the simple case itself
        return loc
    path = path_in(model, loc)
    ends = (end for end in range(len(path), 0, -1) if path[:end] in names)
    # ninja knows no `validation_alias`. A validator of a whole schema has no name.
    unnamed = () if any(known[: len(path)] == path for known in names) else path[-1:]
    return next(((names[path[:end]], *path[end:]) for end in ends), unnamed)  # type: ignore[index]
