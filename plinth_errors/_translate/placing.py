"""Where in the request an error belongs: the field that raised it, the body or the query."""

import copy
from collections.abc import Mapping

from django.http import HttpRequest, QueryDict

from plinth_errors._base.internals.serializers import place_being_validated
from plinth_errors._base.internals.tracebacks import raised_in_filter
from plinth_errors._base.state import state_of
from plinth_errors._translate.sent import body_of, query_of
from plinth_errors._vocabulary.flatten import Path
from plinth_errors.errors import AppError
from plinth_errors.fields import FieldMessage

# Other statuses are about the caller or the server, whichever field was being read.
_ABOUT_INPUT = (400, 404, 409, 422)
_RANGE_ENDS = ("_min", "_max", "_after", "_before")


def placed(error: AppError, exc: BaseException, request: HttpRequest) -> AppError:
    """DRF does not catch a typed error in `validate_<field>`, so it arrives without its path."""
    if error.status not in _ABOUT_INPUT:
        return error
    serializer, path, is_object = place_being_validated(exc)
    if not path:
        return error
    entries = error.errors or [FieldMessage((), str(error.detail), str(error.reason or "invalid"))]
    error = copy.copy(error)
    error.errors = [_under(path, is_object, entry) for entry in entries]
    error._is_in_query = _is_query(serializer.initial_data, request)
    return error


def in_query_terms(error: AppError, exc: BaseException, request: HttpRequest) -> AppError:
    """An error in the query string names each parameter as it was sent."""
    if error._names_model_fields and (namer := state_of(request).input_namer):
        error = namer(error, exc, request)
    if all(entry.is_parameter is not None for entry in error.errors):
        return error
    is_read = request.method in ("GET", "HEAD")
    if not (is_read or request.META.get("QUERY_STRING")):
        return error
    query = query_of(request)
    if not (is_read or error._is_in_query or _is_about_query(error, exc, request)):
        return error
    error = copy.copy(error) if error is exc else error
    error.errors = [entry._replace(path=_parameter(entry.path, query)) for entry in error.errors]
    error._is_in_query = True
    return error


def _under(path: Path, is_object: bool, entry: FieldMessage) -> FieldMessage:
    given = tuple(map(str, entry.path))
    if given[: len(path)] == tuple(map(str, path)):  # its author spelled out the whole path
        return entry
    # From a field's validator, a name means that field or one beside it.
    parent = path[:-1] if given and (not is_object or given[0] == path[-1]) else path
    return entry._replace(path=(*parent, *entry.path))


def _is_about_query(error: AppError, exc: BaseException, request: HttpRequest) -> bool:
    if raised_in_filter(exc):
        return True
    serializer = getattr(getattr(exc, "detail", None), "serializer", None)
    if serializer is not None:
        return _is_query(getattr(serializer, "initial_data", None), request)
    body, query = body_of(request), query_of(request)
    names = {str(entry.path[0]) for entry in error.errors if entry.path}
    is_in_body = isinstance(body, Mapping) and any(name in body for name in names)
    return bool(names) and names <= query.keys() and not is_in_body


def _is_query(data: object, request: HttpRequest) -> bool:
    """The query string itself, or a copy of it."""
    query, body = query_of(request), body_of(request)
    if not query or not isinstance(data, Mapping) or data is body:
        return False
    return data.keys() == query.keys() and (
        not isinstance(body, Mapping) or data.keys() != body.keys()
    )


def _parameter(path: Path, query: QueryDict) -> Path:
    for length in range(len(path), 0, -1):
        name = ".".join(map(str, path[:length]))
        bracketed = name.replace(f".{path[length - 1]}", f"[{path[length - 1]}]")
        if sent := next(
            (given for given in (name, bracketed, f"{name}[]") if given in query), None
        ):
            return path[:length] if sent == name else (sent,)
    # django-filter reads one filter from several parameters: `price_min` and `price_max`.
    parts = [name for name in query if path and name.startswith(f"{path[0]}_")]
    return (
        (parts[0],)
        if len(parts) == 1 and len(path) == 1 and parts[0].endswith(_RANGE_ENDS)
        else path
    )
