"""Another service's problem as a typed error."""

import json
import time
from typing import Any, TypeVar
from urllib.parse import unquote

from django.utils.http import parse_http_date_safe

from plinth_errors._error_classes import error_for_status, known_errors
from plinth_errors._field_errors import Path, parse_fields
from plinth_errors._statuses import whole_seconds
from plinth_errors.errors import AppError, Downstream, Validation
from plinth_errors.fields import FieldMessage

T = TypeVar("T")

MAX_BODY = 1024 * 1024


def from_response(response: Any) -> AppError:
    """Return, without raising it, the error of a failed `requests` or `httpx` response."""
    status = response.status_code
    if not 400 <= status <= 599:
        return Downstream(retryable=False)
    body = _problem_in(response)
    detail, reason = _member(body, "detail", str), _member(body, "reason", str)
    wait = whole_seconds(_member(body, "retry_after", int))
    arguments: dict[str, Any] = {
        "details": _member(body, "details", dict),
        "retryable": _member(body, "retryable", bool),
        "retry_after": _retry_after(response.headers.get("Retry-After")) if wait is None else wait,
        "fields": _field_errors(body),
    }
    if cls := _class_of(status, _member(body, "code", str), reason):
        error = cls.__new__(cls)  # a subclass's own __init__ may take other arguments
        AppError.__init__(error, detail, **arguments)
    else:
        error = error_for_status(status, detail, **arguments)
    if reason and reason != error.reason:
        error.reason = reason
    # Another service may have no `code`, and name its problems by `type` alone.
    if (
        (kind := _member(body, "type", str))
        and kind != "about:blank"
        and not kind.endswith(f"/{error.code}")
    ):
        error.details = {"type": kind, **error.details}
    if trace_id := _member(body, "trace_id", str):
        error.add_note(f"trace id of the other service: {trace_id[:128]!r}")
    return error


def _problem_in(response: Any) -> dict[str, Any]:
    try:
        body = json.loads(response.content) if len(response.content) <= MAX_BODY else None
    except (ValueError, RecursionError, RuntimeError, OSError):  # the last two: an unread stream
        return {}
    if not isinstance(body, dict):
        return {}
    is_labelled = "application/problem+json" in response.headers.get("Content-Type", "").lower()
    return body if is_labelled or {"type", "title"} <= body.keys() else {}


def _member(body: dict[str, Any], name: str, kind: type[T]) -> T | None:
    value = body.get(name)
    return value if type(value) is kind else None


def _class_of(status: int, code: str | None, reason: str | None) -> type[AppError] | None:
    """Find the class with this code and status. Other services use the codes otherwise."""
    if code == Validation.code and status == 400:
        status = Validation.status
    fitting = [cls for cls in known_errors() if (cls.code, cls.status) == (code, status)]
    named = [cls for cls in fitting if reason and cls.reason == reason]
    # Parents come first. A generic code, such as client_error, belongs to no one class.
    owners = [] if code in ("client_error", "server_error") else fitting
    return next(iter(named or owners), None)


def _field_errors(body: dict[str, Any]) -> list[FieldMessage]:
    entries = [entry for entry in _member(body, "errors", list) or () if isinstance(entry, dict)]
    found = [_field_error(entry) for entry in entries if _member(entry, "detail", str) is not None]
    fields = _member(body, "fields", dict) or {}
    return found or parse_fields({k: v for k, v in fields.items() if isinstance(v, str)})


def _field_error(entry: dict[str, Any]) -> FieldMessage:
    error = FieldMessage(_path(entry), entry["detail"], _member(entry, "code", str) or "invalid")
    if params := _member(entry, "params", dict):
        error.params = params
    return error


def _retry_after(header: str | None) -> int | None:
    """Read a `Retry-After` header, which is a number of seconds or a date."""
    date = parse_http_date_safe(header or "")
    return whole_seconds(header if date is None else date - time.time())


def _path(entry: dict[str, Any]) -> Path:
    if parameter := _member(entry, "parameter", str):
        return tuple(parameter.split("."))
    pointer = _member(entry, "pointer", str) or ""
    steps = (unquote(pointer[1:]) if pointer.startswith("#") else pointer).split("/")[1:]
    return tuple(step.replace("~1", "/").replace("~0", "~") for step in steps)
