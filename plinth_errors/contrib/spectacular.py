"""Describes error responses in a drf-spectacular schema."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from importlib.resources import files
from typing import Any, TypeVar

from drf_spectacular.settings import spectacular_settings
from rest_framework.authentication import SessionAuthentication
from rest_framework.permissions import SAFE_METHODS, AllowAny, IsAuthenticated

from plinth_errors import errors
from plinth_errors._base.settings import config
from plinth_errors._respond.disclosure import status_of
from plinth_errors._respond.formats import PROBLEM_JSON
from plinth_errors.errors import AppError
from plinth_errors.problem import Problem

__all__ = ["add_problem_responses", "raises"]

_V = TypeVar("_V")
_Errors = Iterable[type[AppError]]

_EXAMPLE_TRACE_ID = "0af7651916cd43dd8448eb211c80319c"


def raises(*always: type[AppError], **by_action: _Errors) -> Callable[[_V], _V]:
    """Declare a view's or a method's domain errors. Keywords name actions: `create=[...]`."""

    def declare(view: _V) -> _V:
        view._plinth_raises = {"*": always, **by_action}  # type: ignore[attr-defined]
        return view

    return declare


def add_problem_responses(
    result: dict[str, Any], generator: Any, request: Any = None, **kwargs: Any
) -> dict[str, Any]:
    """For `POSTPROCESSING_HOOKS`. A response that the schema describes already is kept."""
    schema = json.loads(files("plinth_errors").joinpath("problem.schema.json").read_text())
    del schema["$schema"]
    schemas = result.setdefault("components", {}).setdefault("schemas", {})
    name = "Problem" if schemas.get("Problem", schema) == schema else "PlinthProblem"
    for path, method, callback, operation in _operations(result, generator):
        if config().format_for(path) != "problem":
            continue
        schemas[name] = schema
        view = generator.create_view(callback, method, request)
        responses = operation.setdefault("responses", {})
        declared = list(_declared(callback, view, method))
        possible = [*_possible(view, method, operation), *declared]
        for status in sorted({status_of(cls) for cls in possible}):
            titles = dict.fromkeys(str(cls.title) for cls in possible if status_of(cls) == status)
            content: dict[str, Any] = {"schema": {"$ref": f"#/components/schemas/{name}"}}
            if examples := {c.__name__: _example(c) for c in declared if status_of(c) == status}:
                content["examples"] = examples
            described = {"description": "; ".join(titles), "content": {PROBLEM_JSON: content}}
            responses.setdefault(str(status), described)
    return result


def _operations(result: dict[str, Any], generator: Any) -> Iterator[tuple[str, str, Any, Any]]:
    """Each operation with its view. The schema renames parameters and may trim a prefix."""
    endpoints = sorted(
        (len(path), index, _shape(path), method, callback)
        for index, (path, _, method, callback) in enumerate(generator.endpoints)
    )
    inserted = spectacular_settings.SCHEMA_PATH_PREFIX_INSERT or ""
    for shown, item in result.get("paths", {}).items():
        shape = _shape(shown.removeprefix(inserted))
        trimmed = spectacular_settings.SCHEMA_PATH_PREFIX_TRIM
        seen = set()
        for _, _, path, method, callback in endpoints:
            fits = path.endswith(shape) if trimmed else path == shape
            if fits and method.lower() in item and method not in seen:
                seen.add(method)
                yield path, method, callback, item[method.lower()]


def _shape(path: str) -> str:
    return re.sub(r"\{[^}]*\}", "{}", path)


def _possible(view: Any, method: str, operation: dict[str, Any]) -> Iterator[type[AppError]]:
    places = {parameter.get("in") for parameter in operation.get("parameters", ())}
    has_body, writes = "requestBody" in operation, method not in SAFE_METHODS
    permissions = _policies(view, "get_permissions", "permission_classes")
    authenticators = _policies(view, "get_authenticators", "authentication_classes")
    sessions = [issubclass(cls, SessionAuthentication) for cls in authenticators]
    # Wrong credentials are refused even where none are needed; a stale session is not.
    if authenticators and (permissions - {AllowAny} or not all(sessions)):
        yield errors.Unauthenticated
    if permissions - {AllowAny, IsAuthenticated} or (writes and any(sessions)):  # CSRF
        yield errors.PermissionDenied
    if has_body:
        yield from (errors.BadRequest, errors.PayloadTooLarge, errors.UnsupportedMediaType)
    if has_body or places & {"query", "path"}:
        yield from (errors.Validation, errors.NotFound)  # a missing parent row, page or object
    if writes:
        yield errors.Conflict
    if _policies(view, "get_throttles", "throttle_classes"):
        yield errors.RateLimited
    yield from (errors.NotAcceptable, errors.Internal, errors.Unavailable)


def _policies(view: Any, getter: str, attribute: str) -> set[Any]:
    try:
        return {type(policy) for policy in getattr(view, getter)()}
    except Exception:  # it needs a real request
        return set(getattr(view, attribute))


def _declared(callback: Any, view: Any, method: str) -> Iterator[type[AppError]]:
    action = getattr(view, "action", None) or method.lower()
    for owner in (callback, view, getattr(view, action, None)):
        declared = getattr(owner, "_plinth_raises", {})
        yield from (*declared.get("*", ()), *declared.get(action, ()))


def _example(cls: type[AppError]) -> dict[str, Any]:
    is_public = cls.status != 500
    problem = Problem(
        type=config().type_base_uri + cls.code,
        title=str(cls.title),
        status=status_of(cls),
        detail=str((cls if is_public else errors.Internal).default_detail),
        code=cls.code,
        category="",
        reason=cls.reason if is_public else None,
        retryable=cls.retryable,
        trace_id=_EXAMPLE_TRACE_ID,
    )
    return {"summary": problem.detail, "value": problem.as_dict()}
