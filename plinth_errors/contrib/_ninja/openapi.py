"""The errors of each operation in ninja's OpenAPI document, each as ninja itself raises it."""

from collections.abc import Iterator
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest
from ninja.errors import AuthenticationError, HttpError, Throttled, ValidationError
from ninja.operation import Operation
from pydantic_core import PydanticKnownError

from plinth_errors import errors
from plinth_errors._guard import guarded
from plinth_errors._settings import config
from plinth_errors._translate.blame import SAFE_METHODS
from plinth_errors.contrib._ninja import internals
from plinth_errors.contrib._ninja.translate import ninja_facts
from plinth_errors.contrib._openapi.declarations import declared_by
from plinth_errors.contrib._openapi.examples import Example, example_of, implied_errors
from plinth_errors.contrib._openapi.inputs import Node, inputs_of
from plinth_errors.contrib._openapi.responses import ErrorResponses
from plinth_errors.errors import AppError

# What is raised, and so chooses the handler, with what to show for it.
_Possible = tuple[type[Exception], type[AppError] | Example]

# Pydantic's error for a value of another type: in a body, and as the text of a parameter.
_WRONG_TYPE: dict[str, tuple[Any, Any]] = {
    "integer": ("int_type", "int_parsing"),
    "number": ("float_type", "float_parsing"),
    "boolean": ("bool_type", "bool_parsing"),
    "string": ("string_type", None),
}
_BAD_JSON = (
    "JSON parse error - Expecting property name enclosed in double quotes: line 1 column 2 (char 1)"
)


def describe_errors(api: Any, handler: object) -> None:
    """Add to the API's document the failures that go to `handler`; others are the project's."""
    generate = api.get_openapi_schema

    def is_ours(raised: type[Exception]) -> bool:
        return internals.handler_for(api, raised) is handler

    def add_error_responses(document: Node) -> None:
        responses = ErrorResponses(document)
        prefix = getattr(document, "path_prefix", "")
        for url, operation in internals.documented_operations(api, prefix):
            item = document["paths"].get(url, {}) if config().format_for(url) == "problem" else {}
            for method in (name for name in item if name.upper() in operation.methods):
                possible = _possible(document, item[method], method, operation)
                shown = [example for raised, example in possible if is_ours(raised)]
                declared = filter(is_ours, declared_by([operation.view_func], method))
                item[method] = _numbered(responses.add(item[method], method, shown, declared))

    @wraps(generate)
    def get_openapi_schema(*args: Any, **kwargs: Any) -> Any:
        document = generate(*args, **kwargs)
        guarded(add_error_responses, document)
        return document

    api.get_openapi_schema = get_openapi_schema


def _numbered(node: Node) -> Node:
    """Make the statuses integers, like ninja's, since `export_openapi_schema` may sort them."""
    responses = node["responses"].items()
    return {**node, "responses": {int(k) if str(k).isdigit() else k: v for k, v in responses}}


def _possible(document: Node, node: Node, method: str, operation: Operation) -> Iterator[_Possible]:
    sources = internals.models_by_source(operation)
    for cls in implied_errors(document, node, method):
        if cls is errors.BadRequest and "body" in sources:
            yield _raised(HttpError(400, _BAD_JSON))
        elif cls is not errors.Validation:
            yield Http404 if cls is errors.NotFound else Exception, cls
    if sources:
        yield _invalid(document, node, "body" in sources)
    if operation.auth_callbacks:
        yield _raised(AuthenticationError())
    checks_csrf = any(getattr(auth, "csrf", False) for auth in operation.auth_callbacks)
    if checks_csrf and method.upper() not in SAFE_METHODS and not operation.csrf_exempt:
        yield _raised(HttpError(403, "CSRF check Failed"), "csrf")
    if operation.throttle_objects:
        yield _raised(Throttled(wait=30))


def _invalid(document: Node, node: Node, is_json: bool) -> _Possible:
    """Make a validation error: a missing input if one is required, else one of the wrong type."""
    inputs = [
        (("query" if item.in_query else "body", *item.path), item.schema, item.is_required)
        for item in inputs_of(document, node)
    ]
    inputs += [
        # Without a part of its path, a request would not reach the operation.
        ((p["in"], p["name"]), p.get("schema", {}), p.get("required") and p["in"] != "path")
        for p in node.get("parameters", ())
        if p.get("in") in ("path", "header", "cookie")
    ]
    failures: list[tuple[Any, Any]] = [(loc, "missing") for loc, _, required in inputs if required]
    for loc, schema, _ in inputs:
        in_json, as_text = _WRONG_TYPE.get(str(schema.get("type")), (None, None))
        if "enum" not in schema and (kind := in_json if is_json and loc[0] == "body" else as_text):
            failures.append((loc, kind))
    if not failures:
        return ValidationError, errors.Validation
    loc, kind = failures[0]
    entry = {"loc": loc, "type": kind, "msg": PydanticKnownError(kind).message()}
    return _raised(ValidationError([entry]), loc[-1], kind)


def _raised(exc: Exception, *words: object) -> _Possible:
    return type(exc), example_of(ninja_facts(exc, HttpRequest()).mapped or exc, *words)
