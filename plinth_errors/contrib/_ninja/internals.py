"""Every use of a private part of ninja. Each change is to one API's objects, never to a class."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

import ninja
from asgiref.sync import sync_to_async
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from ninja.errors import HttpError, ValidationError
from ninja.operation import Operation, PathView
from ninja.utils import normalize_path

from plinth_errors._internals.private_names import PRIVATE_NAMES, used_for
from plinth_errors._request_state import state_of

_Refuse = Callable[[HttpRequest], HttpResponse | None]

PRIVATE_NAMES.extend(
    used_for(
        "ninja's pointers, challenges, 405 and OpenAPI errors",
        "ninja:NinjaAPI _get_bound_routers",
        "ninja:NinjaAPI.__init__ _bound_routers_cache",
        "ninja.operation:PathView _find_operation",
        "ninja.params.models:ParamModel __ninja_param_source__",
        "ninja.params.models:ParamModel._map_data_paths.__func__ __ninja_flatten_map__",
        "ninja.params.models:BodyModel.get_request_data.__func__ __read_from_single_attr__",
    )
    + used_for(
        "the database's own error when a ninja view's queryset fails",
        "ninja.operation:Operation _result_to_response",
    )
    + used_for(
        "keeping ninja handlers that were added before `install`",
        "ninja:NinjaAPI.add_exception_handler _exception_handlers",
    )
)

_STATUS: Any = getattr(ninja, "Status", None)  # older versions have only the pair
_STOCK_MODULES = ("ninja.errors", "ninja_extra.main")

# Not on the request, where a copy or a pickle of it would take the whole API along.
_views: WeakKeyDictionary[HttpRequest, PathView] = WeakKeyDictionary()


def mark_as_installed(target: object) -> bool:
    """Mark an object, and return whether that is news."""
    is_new = "_plinth_installed" not in vars(target)
    vars(target)["_plinth_installed"] = True
    return is_new


def replace_default_handlers(api: Any, handler: object) -> None:
    defaults = dict.fromkeys((Exception, Http404, HttpError, ValidationError))
    for cls, current in (defaults | getattr(api, "_exception_handlers", {})).items():
        if current is None or getattr(current, "func", current).__module__ in _STOCK_MODULES:
            api.add_exception_handler(cls, handler)


def handler_for(api: Any, cls: type[Exception]) -> object:
    handlers = api._exception_handlers
    return next((handlers[base] for base in cls.__mro__ if base in handlers), None)


def watch_requests(api: Any, on_wrong_method: _Refuse) -> None:
    """Note each request's operations, which ninja does not tell a handler, and answer a 405."""
    if not (hasattr(api, "_get_bound_routers") and hasattr(PathView, "_find_operation")):
        return
    bind = api._get_bound_routers

    def bound_routers() -> Any:
        routers = bind()
        for router in routers:
            for view in filter(mark_as_installed, router.path_operations.values()):
                _watch(view, on_wrong_method)
        return routers

    api._get_bound_routers = bound_routers
    # Binding forbids more routers, so it waits for `api.urls` unless that has been read.
    if getattr(api, "_bound_routers_cache", None) is not None:
        bound_routers()


def keep_inputs(api: Any) -> None:
    """Keep pydantic's own errors on ninja's, which lack the input."""
    collect = api.validation_error_from_error_contexts

    def validation_error(contexts: list[Any]) -> Any:
        error = collect(contexts)
        error._plinth_contexts = contexts
        return error

    api.validation_error_from_error_contexts = validation_error


def _watch(view: Any, refuse: _Refuse) -> None:
    find = view._find_operation
    refusal = SimpleNamespace(is_async=False, run=lambda request, /, *args, **kw: refuse(request))

    def find_operation(request: HttpRequest) -> Any:
        _views[request] = view
        operation = find(request) or refusal
        if type(request) is not HttpRequest:
            return operation
        # It is from ninja's test client. The admin mail needs a host.
        request.META = {"SERVER_NAME": "testserver", "SERVER_PORT": "80", **request.META}
        if not view.is_async:
            return operation
        return SimpleNamespace(is_async=True, run=partial(_run_and_report, operation))

    view._find_operation = find_operation
    for operation in view.operations:
        if hasattr(operation, "_result_to_response"):
            _run_query_first(operation)


async def _run_and_report(operation: Any, request: HttpRequest, /, *args: Any, **kw: Any) -> Any:
    """Run an operation, then what waits for Django to close the response. A test client won't."""
    run = operation.run if operation.is_async else sync_to_async(operation.run)
    response = await run(request, *args, **kw)
    await sync_to_async(state_of(request).run_after_view)()
    return response


def _run_query_first(operation: Any) -> None:
    """Run a returned queryset before pydantic does, which keeps only the text of its error."""
    to_response, models = operation._result_to_response, operation.response_models

    def result_to_response(request: HttpRequest, result: Any, response: HttpResponse) -> Any:
        is_pair = type(result) is tuple and len(result) == 2
        rows = result[1] if is_pair else result.value if type(result) is _STATUS else result
        if isinstance(rows, QuerySet) and any(isinstance(m, type) for m in models.values()):
            len(rows)
        return to_response(request, result, response)

    operation._result_to_response = result_to_response


def operations_at(request: HttpRequest) -> list[Operation]:
    """Return the operations of the request's path, whatever their method."""
    return _views[request].operations if request in _views else []


def operation_of(request: HttpRequest) -> Operation | None:
    return next((op for op in operations_at(request) if request.method in op.methods), None)


def inputs_behind(exc: ValidationError) -> list[Any]:
    """Return the value that each of `exc.errors` is about, unless the project made that list."""
    contexts = getattr(exc, "_plinth_contexts", ())
    inputs = [
        e["input"] for context in contexts for e in context.pydantic_validation_error.errors()
    ]
    return inputs if len(inputs) == len(exc.errors) else []


def models_by_source(operation: Operation | None) -> dict[str, Any]:
    """Return the model that validates each part of a request, such as "body" or "query"."""
    models = operation.models if operation else ()
    return {getattr(model, "__ninja_param_source__", ""): model for model in models}


def flat_names(model: Any) -> dict[tuple[str, ...], str] | None:
    """Map each path in a query's or a form's nested schemas to the name that the client uses."""
    paths = getattr(model, "__ninja_flatten_map__", None)
    return None if paths is None else {path: name for name, path in paths.items()}


def is_whole_body(model: Any) -> bool:
    """Whether the body is the one argument itself, and not an object with a member for each."""
    return bool(getattr(model, "__read_from_single_attr__", None))


def documented_operations(api: Any, prefix: str) -> Iterator[tuple[str, Operation]]:
    """Yield each operation with its path, as the OpenAPI document spells it."""
    for router in api._get_bound_routers():
        for path, view in router.path_operations.items():
            url = normalize_path(f"/{prefix}" + "/".join(filter(None, (router.prefix, path))))
            url = re.sub(r"{[^}:]+:", "{", url)
            yield from ((url, op) for op in view.operations if op.include_in_schema)
