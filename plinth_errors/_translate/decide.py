"""Decides the status, the code and the blame, from facts alone."""

from django.core import exceptions
from django.http import Http404, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from django.utils.functional import Promise
from rest_framework import exceptions as drf

from plinth_errors import errors
from plinth_errors._field_errors import flatten
from plinth_errors._translate.blame import SAFE_METHODS, assign_blame
from plinth_errors._translate.drf import translate_drf, validation_error, with_text_detail
from plinth_errors._translate.facts import Facts
from plinth_errors._translate.network import translate_network
from plinth_errors._translate.verdict import Verdict
from plinth_errors.db._broken_rule import BrokenRule
from plinth_errors.db._schema import messages
from plinth_errors.db._violation import Kind
from plinth_errors.errors import AppError, Internal

# Whoever raises one of these, even after the view, has chosen its status.
_CHOSEN_STATUS = (
    *(AppError, drf.APIException, Http404),
    *(exceptions.PermissionDenied, exceptions.BadRequest, exceptions.SuspiciousOperation),
)
# The first that fits wins. None of their texts was written for a client.
_DJANGO_CLASSES: tuple[tuple[type[BaseException], type[AppError]], ...] = (
    (exceptions.RequestDataTooBig, errors.PayloadTooLarge),
    (exceptions.SuspiciousOperation, errors.BadRequest),
    (exceptions.BadRequest, errors.BadRequest),
    (MultiPartParserError, errors.BadRequest),
    (UnreadablePostError, errors.Canceled),
)


def decide(facts: Facts) -> Verdict:
    """Return the verdict. What has been saved is never refused, nor offered for retry."""
    verdict = _first_that_applies(facts)
    if type(verdict.error) is not Internal and _is_after_commit(facts):
        return Verdict(facts.exception if isinstance(facts.exception, Internal) else Internal())
    return verdict


def _first_that_applies(facts: Facts) -> Verdict:
    exc = facts.exception
    if facts.mapped:
        return Verdict(facts.mapped)
    if facts.members:
        first, *others = map(decide, facts.members)
        is_alike = all(other.error.code == first.error.code for other in others)
        return first if is_alike and first.error.status < 500 else Verdict(Internal())
    if isinstance(exc, AppError):
        return Verdict(with_text_detail(exc), facts.rule)
    if isinstance(exc, drf.APIException):
        return translate_drf(exc, facts)
    if error := _translate_django(facts):
        return Verdict(error)
    if facts.rule:
        return assign_blame(Verdict(facts.rule.to_error({}), facts.rule), facts)
    if isinstance(exc, exceptions.ValidationError):
        return assign_blame(Verdict(validation_error(flatten(exc), messages())), facts)
    if facts.refusal and facts.sent and facts.sent.holders_of(facts.refusal.values):
        return Verdict(BrokenRule(Kind.INVALID_VALUE).to_error({}))  # `?id=abc` in a filter
    return Verdict(translate_network(facts) or Internal())


def _is_after_commit(facts: Facts) -> bool:
    if facts.is_in_commit_hook:
        return True
    if facts.method in SAFE_METHODS or isinstance(facts.exception, _CHOSEN_STATUS):
        return False
    return bool(facts.is_after_view)


def _translate_django(facts: Facts) -> AppError | None:
    """Translate Django's own exceptions, and Python's for a body that cannot be parsed."""
    exc = facts.exception
    if isinstance(exc, Http404):
        return errors.NotFound(_text_in_drf_view(facts, drf.NotFound))
    if isinstance(exc, exceptions.PermissionDenied):
        return errors.PermissionDenied(_text_in_drf_view(facts, drf.PermissionDenied))
    for theirs, ours in _DJANGO_CLASSES:
        if isinstance(exc, theirs):
            return ours()
    if isinstance(exc, RecursionError) and facts.is_in_drf_parser:
        return errors.BadRequest("the request body is nested too deeply")
    if isinstance(exc, (ValueError, RecursionError)) and facts.is_in_json_of_body:
        return errors.BadRequest("the request body is not valid JSON")
    return None


def _text_in_drf_view(facts: Facts, equivalent: type[drf.APIException]) -> object:
    """Return what DRF would say. That is never the URL patterns of a `Resolver404`."""
    if not facts.in_drf_view:
        return None
    texts = (arg for arg in facts.exception.args[:1] if isinstance(arg, (str, Promise)))
    return next(texts, equivalent.default_detail)
