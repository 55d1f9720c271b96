"""Whose fault was it? A refusal by the database or by a model is not always the client's."""

import re
from typing import Any

from django.apps import apps
from django.core import exceptions
from django.db.models import ProtectedError, RestrictedError
from django.http import Http404, HttpRequest
from rest_framework.exceptions import APIException

from plinth_errors._base.internals.queries import failed_statement
from plinth_errors._base.internals.tracebacks import raised_after_view, raised_in_commit_hook
from plinth_errors._translate.pointers import is_in_input
from plinth_errors._translate.refused import Refused, parameters_of, refused_by
from plinth_errors._translate.sent import Sent, is_scalar
from plinth_errors.db._violation import Kind
from plinth_errors.errors import AppError, Internal

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")

# NUL, half of a surrogate pair, and what takes four bytes.
_HARD_TO_STORE = re.compile("[\x00\ud800-\udfff\U00010000-\U0010ffff]")
# Whoever raises one of these, even after the view, has chosen its status.
_CHOSEN_STATUS = (
    AppError,
    APIException,
    Http404,
    exceptions.PermissionDenied,
    exceptions.BadRequest,
    exceptions.SuspiciousOperation,
)
_DEEP_JSON = 30
_SMALL_INTEGER, _INTEGER = 2**15, 2**31


def came_too_late(exc: BaseException, request: HttpRequest) -> bool:
    """What is committed is never refused, nor offered for retry."""
    if raised_in_commit_hook(exc):
        return True
    if request.method in SAFE_METHODS or isinstance(exc, _CHOSEN_STATUS):
        return False
    return raised_after_view(exc, request)


def judged(error: AppError, exc: BaseException, request: HttpRequest) -> AppError:
    """`error` if it is the client's fault; marked as suspect if it may not be; else a crash."""
    if (
        error.status >= 500
        or error._is_declared
        or isinstance(exc, (ProtectedError, RestrictedError))
    ):
        return error
    refused = refused_by(exc)
    if refused.kind not in (None, Kind.INVALID_VALUE) and request.method in SAFE_METHODS:
        return Internal()
    if error.reason == "still_referenced":
        return error
    sent = Sent(request)
    if sent.is_cut or _is_the_clients(refused, exc, sent):
        return error
    if refused.kind is Kind.INVALID_VALUE and not _can_have_broken_a_limit(refused, sent):
        return Internal()
    error._is_suspect = True
    return error


def _is_the_clients(refused: Refused, exc: BaseException, sent: Sent) -> bool:
    names = [field.name for field in refused.fields]
    if refused.kind is None:
        names += getattr(exc, "error_dict", ())
    elif refused.kind is Kind.FOREIGN_KEY and not refused.rows:  # SQLite, at COMMIT
        refused = refused._replace(fields=_every_foreign_key())
        names = [field.name for field in refused.fields]
    if any(map(sent.has_name, names)) or is_in_input(refused, exc, sent):
        return True
    if refused.kind is not Kind.INVALID_VALUE:
        return sent.has_value(refused.values)
    if sent.depth > _DEEP_JSON or any(
        _HARD_TO_STORE.search(v) for v in (*sent.keys, *sent.values) if isinstance(v, str)
    ):
        return True
    sql = failed.sql if (failed := failed_statement(exc)) else ""
    if refused.fields or not (refused.rows or _is_a_read(sql)):
        return sent.has_value(refused.values)
    # Any id is among a statement's parameters, so here only a value that is odd in itself counts.
    statement = " ".join([sql, *(str(v) for v in parameters_of(exc) if is_scalar(v))])
    odd = (value for value in sent.values if _size(value) >= _INTEGER or _is_odd_text(value))
    return any(str(value).strip() in statement for value in odd)


def _can_have_broken_a_limit(refused: Refused, sent: Sent) -> bool:
    """Through a sum, a product or a longer text that the view made of it."""
    if sent.is_body_lost or any(_size(v) >= _SMALL_INTEGER or _is_odd_text(v) for v in sent.values):
        return True
    if sent.request.method in SAFE_METHODS or not refused.rows:
        return False
    if refused.fields and all(isinstance(v, str) for v in refused.values if v is not None):
        return any(isinstance(value, str) for value in sent.values)
    return bool(sent.values)


def _every_foreign_key() -> tuple[Any, ...]:
    fields = (field for model in apps.get_models() for field in model._meta.local_concrete_fields)
    return tuple(field for field in fields if field.is_relation)


def _is_a_read(sql: str) -> bool:
    return sql.lstrip(" \n(")[:6].upper().startswith(("SELECT", "WITH"))


def _is_odd_text(value: object) -> bool:
    return isinstance(value, str) and (len(value) > 255 or not value.isascii())


def _size(value: Any) -> float:
    try:
        return abs(float(value))
    except OverflowError:
        return float("inf")
    except (TypeError, ValueError):
        return 0
