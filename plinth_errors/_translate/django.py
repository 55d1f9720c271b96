"""Django's own exceptions."""

from django.core import exceptions
from django.http import Http404, HttpRequest, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from django.utils.functional import Promise
from rest_framework import exceptions as drf

from plinth_errors import errors
from plinth_errors._base.internals.queries import cleaned_instance
from plinth_errors._base.internals.requests import loaded_body
from plinth_errors._base.internals.tracebacks import (
    frames_of,
    module_of,
    read_json_from,
    text_given_to_json,
)
from plinth_errors._translate.validation import validation_error
from plinth_errors._vocabulary.flatten import flatten
from plinth_errors.db._duplicates import model_conflict
from plinth_errors.errors import AppError

# The first that fits wins. None of their texts was written for a client.
_CLASSES: tuple[tuple[type[BaseException], type[AppError]], ...] = (
    (exceptions.RequestDataTooBig, errors.PayloadTooLarge),
    (exceptions.SuspiciousOperation, errors.BadRequest),
    (exceptions.BadRequest, errors.BadRequest),
    (MultiPartParserError, errors.BadRequest),
    (UnreadablePostError, errors.Canceled),
)


def translate_django(
    exc: BaseException, request: HttpRequest, in_drf_view: bool
) -> AppError | None:
    if isinstance(exc, Http404):
        return errors.NotFound(_drf_text(exc, drf.NotFound) if in_drf_view else None)
    if isinstance(exc, exceptions.PermissionDenied):
        return errors.PermissionDenied(
            _drf_text(exc, drf.PermissionDenied) if in_drf_view else None
        )
    for theirs, ours in _CLASSES:
        if isinstance(exc, theirs):
            return ours()
    if isinstance(exc, (ValueError, RecursionError)) and _failed_to_parse_body(exc, request):
        return errors.BadRequest("the request body is not valid JSON")
    return None


def translate_model_error(exc: BaseException) -> AppError | None:
    """Django's `ValidationError`, which mostly comes from `full_clean()`."""
    if not isinstance(exc, exceptions.ValidationError):
        return None
    error = model_conflict(exc, {}) or validation_error(flatten(exc))
    error._names_model_fields = cleaned_instance(exc) is not None and (
        error._names_model_fields or not error._is_declared
    )
    return error


def _drf_text(exc: BaseException, equivalent: type[drf.APIException]) -> object:
    """What DRF would say, in the client's language. Not the URL patterns of a `Resolver404`."""
    has_text = exc.args and isinstance(exc.args[0], (str, Promise))
    return exc.args[0] if has_text else equivalent.default_detail


def _failed_to_parse_body(exc: BaseException, request: HttpRequest) -> bool:
    """A view's own `json.loads(request.body)`; any other bad JSON is the server's problem."""
    if read_json_from(exc, request):
        return True
    _, body = loaded_body(request)
    text = text_given_to_json(exc)
    if body is None or not isinstance(text, (str, bytes)):
        return False
    # Any empty text equals an empty body, so the code that called must have asked for the body.
    if not body and not _caller_reads_body(exc):
        return False
    return text == (body if isinstance(text, bytes) else body.decode("utf-8-sig", "replace"))


def _caller_reads_body(exc: BaseException) -> bool:
    outside = [frame for frame in frames_of(exc) if not module_of(frame).startswith("json")]
    # A view may hand the body to a helper that parses it.
    return any("body" in frame.f_code.co_names for frame in outside[-2:])
