"""The first step: any exception becomes an `AppError`."""

from collections.abc import Iterator

from django.http import HttpRequest

from plinth_errors._base.settings import config
from plinth_errors._translate.django import translate_django
from plinth_errors._translate.drf import translate_drf
from plinth_errors._translate.network import translate_network
from plinth_errors.db._to_error import translate_database
from plinth_errors.errors import AppError, Internal


def translate(exc: BaseException, request: HttpRequest, *, in_drf_view: bool) -> AppError:
    if mapped := _mapped_class(exc):
        return mapped()
    if isinstance(exc, AppError):
        return exc
    if isinstance(exc, BaseExceptionGroup):
        errors = (translate(leaf, request, in_drf_view=in_drf_view) for leaf in _leaves(exc))
        first = next(errors)
        alike = first.status < 500 and all(error.code == first.code for error in errors)
        return first if alike else Internal()
    return (
        translate_drf(exc)
        or translate_django(exc, request, in_drf_view)
        or translate_database(exc, request.method, {})
        or translate_network(exc)
        or Internal()
    )


def _mapped_class(exc: BaseException) -> type[AppError] | None:
    if mapping := config().exceptions:
        for cls in type(exc).__mro__:
            # A rule for Http404 or Exception is not meant for errors that are typed already.
            if cls in mapping and (issubclass(cls, AppError) or not isinstance(exc, AppError)):
                return mapping[cls]
    return None


def _leaves(group: BaseException) -> Iterator[BaseException]:
    pending = [group]
    while pending:
        exc = pending.pop()
        if isinstance(exc, BaseExceptionGroup):
            pending += reversed(exc.exceptions)
        else:
            yield exc
