"""Every use of a private part of ninja. Each change is to one API's objects, never to a class."""

import re
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

from django.http import Http404, HttpRequest, HttpResponse
from ninja.errors import HttpError, ValidationError
from ninja.operation import Operation, PathView
from ninja.utils import normalize_path

_Begin = Callable[[HttpRequest], None]
_Refuse = Callable[[HttpRequest], HttpResponse]

# Not on the request, where a copy or a pickle of it would take the whole API along.
_views: WeakKeyDictionary[HttpRequest, PathView] = WeakKeyDictionary()


def claim(target: object) -> bool:
    """True the first time only."""
    is_new = "_plinth_installed" not in vars(target)
    vars(target)["_plinth_installed"] = True
    return is_new


def replace_default_handlers(api: Any, handler: object) -> None:
    for cls in (Exception, Http404, HttpError, ValidationError):
        current = api._exception_handlers.get(cls)
        if current is None or getattr(current, "func", current).__module__ == "ninja.errors":
            api.add_exception_handler(cls, handler)


def handler_for(api: Any, cls: type[Exception]) -> object:
    return api._lookup_exception_handler(cls.__new__(cls))


def watch_requests(api: Any, on_request: _Begin, on_wrong_method: _Refuse) -> None:
    """Ninja tells a handler neither the operation nor the input, and calls none for a 405."""
    bind, collect = api._get_bound_routers, api.validation_error_from_error_contexts

    def bound_routers() -> Any:
        routers = bind()
        for router in routers:
            for view in filter(claim, router.path_operations.values()):
                _watch(view, on_request, on_wrong_method)
        return routers

    def validation_error(contexts: list[Any]) -> Any:
        error = collect(contexts)
        error._plinth_contexts = contexts
        return error

    api._get_bound_routers = bound_routers
    api.validation_error_from_error_contexts = validation_error
    # Binding forbids more routers, so it waits for `api.urls` unless that has been read.
    if api._bound_routers_cache is not None:
        bound_routers()


def _watch(view: Any, begin: _Begin, refuse: _Refuse) -> None:
    find = view._find_operation
    refusal = SimpleNamespace(is_async=False, run=lambda request, /, *args, **kw: refuse(request))

    def find_operation(request: HttpRequest) -> Any:
        _views[request] = view
        begin(request)
        return find(request) or refusal

    view._find_operation = find_operation


def operations_at(request: HttpRequest) -> list[Operation]:
    """Those of the request's path, whatever their method."""
    return _views[request].operations if request in _views else []


def operation_of(request: HttpRequest) -> Operation | None:
    return next((op for op in operations_at(request) if request.method in op.methods), None)


def inputs_behind(exc: ValidationError) -> list[Any]:
    """The value that each of `exc.errors` is about, or none if the project made that list."""
    contexts = getattr(exc, "_plinth_contexts", ())
    inputs = [
        e["input"] for context in contexts for e in context.pydantic_validation_error.errors()
    ]
    return inputs if len(inputs) == len(exc.errors) else []


def models_by_source(operation: Operation | None) -> dict[str, Any]:
    """Ninja validates each part of a request, such as "body" or "query", with a model."""
    return {m.__ninja_param_source__: m for m in operation.models} if operation else {}


def flat_names(model: Any) -> dict[tuple[str, ...], str] | None:
    """For a query or a form, whose names ninja nests into schemas: each path with its name."""
    paths = getattr(model, "__ninja_flatten_map__", None)
    return None if paths is None else {path: name for name, path in paths.items()}


def is_whole_body(model: Any) -> bool:
    """Whether the body is the one argument itself, and not an object with a member for each."""
    return bool(getattr(model, "__read_from_single_attr__", None))


def documented_operations(api: Any, prefix: str) -> Iterator[tuple[str, Operation]]:
    """Each with its path, as the OpenAPI document spells it."""
    for router in api._get_bound_routers():
        for path, view in router.path_operations.items():
            url = normalize_path(f"/{prefix}" + "/".join(filter(None, (router.prefix, path))))
            url = re.sub(r"{[^}:]+:", "{", url)
            yield from ((url, op) for op in view.operations if op.include_in_schema)
