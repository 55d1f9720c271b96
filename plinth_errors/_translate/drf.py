"""DRF's own exceptions."""

import copy
from collections.abc import Mapping
from functools import partial
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS
from rest_framework import exceptions
from rest_framework.settings import api_settings

from plinth_errors._base.error_classes import error_for_status
from plinth_errors._base.internals.tracebacks import raised_in_parser
from plinth_errors._translate.serializers import (
    is_input_key,
    serializer_breach,
    with_input_names_and_limits,
)
from plinth_errors._translate.validation import validation_error
from plinth_errors._vocabulary.flatten import flatten
from plinth_errors.db._duplicates import as_conflict
from plinth_errors.errors import AppError, BadRequest, BuiltInReason

# These say no more than our own code does.
_STOCK_CODES = {
    cls.default_code
    for cls in vars(exceptions).values()
    if isinstance(cls, type) and issubclass(cls, exceptions.APIException)
}


def translate_drf(exc: BaseException) -> AppError | None:
    if isinstance(exc, RecursionError) and raised_in_parser(exc):
        return BadRequest("the request body is nested too deeply")
    if not isinstance(exc, exceptions.APIException):
        return None
    status = int(exc.status_code)
    # DRF turns these into 403 when the first authenticator has no challenge.
    if status == 403 and isinstance(
        exc, (exceptions.NotAuthenticated, exceptions.AuthenticationFailed)
    ):
        status = int(type(exc).status_code)
    if not 400 <= status <= 599:
        return None
    if isinstance(exc, exceptions.ValidationError):
        error = _invalid(exc.detail, status)
    else:
        error = _other(exc, status)
    if status == 422:
        error.status = status  # stated by the class, so VALIDATION_STATUS does not apply
    return error


def _invalid(detail: Any, status: int) -> AppError:
    serializer = getattr(detail, "serializer", None)
    object_keys = {api_settings.NON_FIELD_ERRORS_KEY, NON_FIELD_ERRORS}
    # DRF's own errors have this shape, so views raise it too, and mean no field.
    has_summary = isinstance(detail, dict) and "detail" in detail
    summary = None
    if has_summary and not is_input_key(serializer, (), "detail"):
        summary = next((entry.message for entry in flatten(detail["detail"])), None)
        detail = {NON_FIELD_ERRORS if key == "detail" else key: v for key, v in detail.items()}
    errors = flatten(detail, (), object_keys, partial(is_input_key, serializer))
    if serializer is not None:
        errors = with_input_names_and_limits(errors, serializer)
    conflict = None
    if status == 400:
        conflict = as_conflict((serializer_breach(serializer, error) for error in errors), {})
    if conflict:
        conflict._names_model_fields = False
    return conflict or validation_error(errors, 422 if status == 400 else status, summary)


def _other(exc: exceptions.APIException, status: int) -> AppError:
    # A subclass's __init__ may never have called DRF's.
    detail, code, details = _split(getattr(exc, "detail", exc.default_detail))
    code = code or exc.default_code
    if detail is None and exc.default_detail is not exceptions.APIException.default_detail:
        detail, _, _ = _split(exc.default_detail)
    own_headers = getattr(exc, "headers", None)
    headers = dict(own_headers) if own_headers and isinstance(own_headers, Mapping) else {}
    if challenge := getattr(exc, "auth_header", None):
        headers["WWW-Authenticate"] = challenge
    wait = getattr(exc, "wait", None)
    error = error_for_status(status, detail, details=details, headers=headers, retry_after=wait)
    if code and str(code) not in _STOCK_CODES and code != error.code:
        error.reason = BuiltInReason(code)
    return error


def with_text_detail(error: AppError) -> AppError:
    """A subclass of ours may set `detail` to a dict or a list, as DRF's subclasses do."""
    if not isinstance(error.detail, (Mapping, list)):
        return error
    text, _, rest = _split(error.detail)
    error = copy.copy(error)
    error.detail, error.details = str(text or error.default_detail), {**rest, **error.details}
    return error


def _split(detail: Any) -> tuple[object, object, dict[str, Any]]:
    """A detail of any shape as a message, a code and the rest."""
    if isinstance(detail, str):
        return detail, getattr(detail, "code", None), {}
    if isinstance(detail, Mapping):
        rest = dict(detail)
        message = rest.pop("detail") if isinstance(rest.get("detail"), str) else None
        code = rest.pop("code") if isinstance(rest.get("code"), str) else None
        return message, code or getattr(message, "code", None), rest
    if isinstance(detail, (list, tuple)):
        message = detail[0] if detail and isinstance(detail[0], str) else None
        rest = {"messages": detail} if len(detail) > (message is not None) else {}
        return message, getattr(message, "code", None), rest
    return detail, None, {}
