"""The first step: any exception becomes an `AppError`."""

from collections.abc import Iterator

from django.http import HttpRequest

from plinth_errors._translate import blame
from plinth_errors._translate.django import translate_django, translate_model_error
from plinth_errors._translate.drf import translate_drf, with_text_detail
from plinth_errors._translate.mapped import mapped_error
from plinth_errors._translate.network import translate_network
from plinth_errors._translate.placing import in_query_terms, placed
from plinth_errors._translate.pointers import in_body_terms
from plinth_errors.db._to_error import translate_database
from plinth_errors.errors import AppError, Internal


def translate(exc: BaseException, request: HttpRequest, *, in_drf_view: bool) -> AppError:
    if isinstance(exc, BaseExceptionGroup) and not mapped_error(exc):
        errors = (translate(leaf, request, in_drf_view=in_drf_view) for leaf in _leaves(exc))
        first = next(errors)
        alike = first.status < 500 and all(error.code == first.code for error in errors)
        return first if alike and not blame.came_too_late(exc, request) else Internal()
    if blame.came_too_late(exc, request):
        return exc if isinstance(exc, Internal) else Internal()
    error = mapped_error(exc) or _by_its_class(exc, request, in_drf_view)
    return in_query_terms(error, exc, request) if error.errors else error


def _by_its_class(exc: BaseException, request: HttpRequest, in_drf_view: bool) -> AppError:
    if isinstance(exc, AppError):
        if exc._names_model_fields:
            return in_body_terms(exc, exc, request)
        return placed(with_text_detail(exc), exc, request)
    if error := translate_drf(exc) or translate_django(exc, request, in_drf_view):
        return error
    # These two know only the models, and may be about data that the client never sent.
    if error := translate_model_error(exc) or translate_database(exc, request.method, {}):
        return in_body_terms(blame.judged(error, exc, request), exc, request)
    return translate_network(exc) or Internal()


def _leaves(group: BaseException) -> Iterator[BaseException]:
    pending = [group]
    while pending:
        exc = pending.pop()
        if isinstance(exc, BaseExceptionGroup):
            pending += reversed(exc.exceptions)
        else:
            yield exc
