"""Django's own exceptions."""

from django.core import exceptions
from django.http import Http404, HttpRequest, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from django.utils.functional import Promise

from plinth_errors import errors
from plinth_errors._base.internals.requests import loaded_body
from plinth_errors._base.internals.tracebacks import text_given_to_json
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
        return errors.NotFound(_own_text(exc) if in_drf_view else None)
    if isinstance(exc, exceptions.PermissionDenied):
        return errors.PermissionDenied(_own_text(exc) if in_drf_view else None)
    if isinstance(exc, exceptions.ValidationError):
        return model_conflict(exc, {}) or validation_error(flatten(exc))
    for theirs, ours in _CLASSES:
        if isinstance(exc, theirs):
            return ours()
    if isinstance(exc, (ValueError, RecursionError)) and _failed_to_parse_body(exc, request):
        return errors.BadRequest("the request body is not valid JSON")
    return None


def _own_text(exc: BaseException) -> object:
    """Not the dict of URL patterns that a `Resolver404` carries."""
    return exc.args[0] if exc.args and isinstance(exc.args[0], (str, Promise)) else None


def _failed_to_parse_body(exc: BaseException, request: HttpRequest) -> bool:
    """A plain view's `json.loads(request.body)`; any other bad JSON is the server's problem."""
    _, body = loaded_body(request)
    text = text_given_to_json(exc)
    if body is None or not isinstance(text, (str, bytes)):
        return False
    return text == (body if isinstance(text, bytes) else body.decode("utf-8-sig", "replace"))
