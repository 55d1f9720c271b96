"""DRF's own exceptions."""

import copy
from collections.abc import Mapping
from functools import partial
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS
from rest_framework import exceptions
from rest_framework.settings import api_settings

from plinth_errors._error_classes import error_for_status
from plinth_errors._field_errors import flatten
from plinth_errors._guard import guarded
from plinth_errors._statuses import whole_seconds
from plinth_errors._translate.blame import is_servers_data
from plinth_errors._translate.facts import Facts
from plinth_errors._translate.refusal import refused_by_serializer
from plinth_errors._translate.serializers import is_input_key, serializer_breach
from plinth_errors._translate.verdict import Verdict
from plinth_errors.db._duplicates import recognise, rule_of_breaches, without_constraint_names
from plinth_errors.db._schema import Messages, messages
from plinth_errors.errors import AppError, BuiltInReason, Internal
from plinth_errors.fields import FieldMessage

_MESSAGES_IN_DETAIL = 5
# These say no more than our own code does.
_STOCK_CODES = {
    cls.default_code
    for cls in vars(exceptions).values()
    if isinstance(cls, type) and issubclass(cls, exceptions.APIException)
}


def translate_drf(exc: exceptions.APIException, facts: Facts) -> Verdict:
    status = int(exc.status_code)
    # DRF turns these into 403 when the first authenticator has no challenge.
    if status == 403 and isinstance(
        exc, (exceptions.NotAuthenticated, exceptions.AuthenticationFailed)
    ):
        status = int(type(exc).status_code)
    if not 400 <= status <= 599:
        return Verdict(Internal())
    if isinstance(exc, exceptions.ValidationError):
        verdict = translate_field_errors(exc.detail, status, facts.serializer)
        if hasattr(exc.detail, "serializer"):
            verdict.is_suspect = bool(guarded(_is_about_servers_data, exc.detail, facts))
    else:
        verdict = Verdict(translate_api_exception(exc, status))
    if status == 422:
        verdict.error.status = status  # stated by the class, so VALIDATION_STATUS does not apply
    return verdict


def validation_error(
    errors: list[FieldMessage], known: Messages, status: int = 422, detail: str | None = None
) -> AppError:
    """Make one typed error of field errors. With no field at fault, they are its detail too."""
    errors = without_constraint_names(errors, known)
    if detail is None and not any(error.path for error in errors):
        detail = " ".join(error.message for error in errors[:_MESSAGES_IN_DETAIL]) or None
    error = error_for_status(status, detail)
    error.errors = errors
    return error


def translate_field_errors(detail: Any, status: int, serializer: Any) -> Verdict:
    object_keys = {api_settings.NON_FIELD_ERRORS_KEY, NON_FIELD_ERRORS}
    is_own_key = partial(guarded, is_input_key, serializer)
    summary = None
    # DRF's own errors have this shape, so views raise it too, and mean no field.
    if isinstance(detail, dict) and "detail" in detail and not is_own_key((), "detail"):
        summary = next((entry.message for entry in flatten(detail["detail"])), None)
        detail = {NON_FIELD_ERRORS if key == "detail" else key: v for key, v in detail.items()}
    errors, known = flatten(detail, (), object_keys, is_own_key), messages()
    breaches = (
        (None if serializer is None else guarded(serializer_breach, serializer, e))
        or recognise(e, known)
        for e in errors
    )
    if status == 400 and (rule := rule_of_breaches(breaches, {})):
        return Verdict(rule.to_error({}), rule)
    return Verdict(validation_error(errors, known, 422 if status == 400 else status, summary))


def _is_about_servers_data(detail: Any, facts: Facts) -> bool:
    data = getattr(detail.serializer, "initial_data", None)
    if data is None or (sent := facts.sent) is None or data is sent.body or data is sent.query:
        return False
    return is_servers_data(refused_by_serializer(data, detail), sent)


def translate_api_exception(exc: Any, status: int) -> AppError:
    """Translate an `APIException`, or a class that copies it, by its status and detail."""
    # A subclass's __init__ may never have called DRF's.
    detail, code, details = _split(getattr(exc, "detail", exc.default_detail))
    code = code or exc.default_code
    if detail is None and exc.default_detail is not exceptions.APIException.default_detail:
        detail, _, _ = _split(exc.default_detail)
    error = error_for_status(status, detail)
    error.details = details
    if (headers := getattr(exc, "headers", None)) and isinstance(headers, Mapping):
        error.headers.update(headers)
    if challenge := getattr(exc, "auth_header", None):
        error.headers["WWW-Authenticate"] = challenge
    if (wait := getattr(exc, "wait", None)) is not None:
        error.retry_after = whole_seconds(wait)
    if code and str(code) not in _STOCK_CODES and code != error.code:
        error.reason = BuiltInReason(code)
    return error


def with_text_detail(error: AppError) -> AppError:
    """Move a `detail` that is a dict or a list, as on DRF's subclasses, into `details`."""
    if not isinstance(error.detail, (Mapping, list)):
        return error
    text, _, rest = _split(error.detail)
    error = copy.copy(error)
    error.detail, error.details = str(text or error.default_detail), {**rest, **error.details}
    return error


def _split(detail: Any) -> tuple[object, object, dict[str, Any]]:
    """Split a detail of any shape into a message, a code and the rest."""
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
