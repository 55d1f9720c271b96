"""The entry point for plain views, and for failures that never reach a view."""

import sys
from collections.abc import Callable
from typing import Any

from asgiref.sync import iscoroutinefunction, markcoroutinefunction, sync_to_async
from django.conf import settings
from django.core.signals import got_request_exception
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.utils.cache import patch_vary_headers

from plinth_errors._base.error_classes import error_for_status
from plinth_errors._base.ids import current_request, request_ids
from plinth_errors._base.internals.responses import was_logged
from plinth_errors._base.settings import config
from plinth_errors._report import guarded, report
from plinth_errors._respond import browser
from plinth_errors._respond.failure import Failure, assess, error_for
from plinth_errors._respond.response import finish, is_finished, write_answer
from plinth_errors.errors import AppError, Internal

__all__ = ["ProblemMiddleware"]

_NOTE = "_plinth_failure"


class ProblemMiddleware:
    """Goes first in `MIDDLEWARE`. It is natively sync and async, so it adds no thread hop."""

    sync_capable = True
    async_capable = True

    def __init__(self, get_response: Callable[[HttpRequest], Any]) -> None:
        self._get_response = get_response
        self._is_async = iscoroutinefunction(get_response)
        if self._is_async:
            markcoroutinefunction(self)

    def __call__(self, request: HttpRequest) -> Any:
        if self._is_async:
            return self._acall(request)
        _, request_id = request_ids(request)  # now, while the server's span is current
        token = current_request.set(request)
        try:
            response = self._get_response(request)
            noted = request.__dict__.pop(_NOTE, None)
            if response.status_code >= 400 and _is_framework_page(request, response, noted):
                guarded(_rewrite, request, response, noted)
        finally:
            current_request.reset(token)
        response.headers.setdefault(config().request_id_header, request_id)
        return response

    async def _acall(self, request: HttpRequest) -> Any:
        _, request_id = request_ids(request)
        token = current_request.set(request)
        try:
            response = await self._get_response(request)
            noted = request.__dict__.pop(_NOTE, None)
            if response.status_code >= 400 and _is_framework_page(request, response, noted):
                # Log handlers and receivers may block, or use the database.
                await sync_to_async(guarded)(_rewrite, request, response, noted)
        finally:
            current_request.reset(token)
        response.headers.setdefault(config().request_id_header, request_id)
        return response

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        """Django's hook for an exception that left a view."""
        error = error_for(request, exception)
        if settings.DEBUG_PROPAGATE_EXCEPTIONS and error.status == 500:
            return None
        failure = assess(request, exception, error)
        if browser.wants_page(request) and browser.has_django_page(failure):
            response = browser.django_page(failure)
            if is_finished(response):  # the project's handler called problem_response
                return response
            _keep_page(response, failure)
        else:
            response = write_answer(HttpResponse(), failure)
        report(failure)
        return response


@receiver(got_request_exception)
def _note_exception(sender: object, request: object = None, **kwargs: Any) -> None:
    """Django is about to answer an exception that we missed."""
    exc = sys.exception()
    if sender is not Failure and exc is not None and isinstance(request, HttpRequest):
        guarded(_note, request, exc)


def _note(request: HttpRequest, exc: BaseException) -> None:
    # Without the middleware around it, Django's 500 is what the client gets.
    will_rewrite = current_request.get() is request
    failure = assess(request, exc, error_for(request, exc) if will_rewrite else Internal())
    if will_rewrite:
        vars(request)[_NOTE] = failure
    report(failure, by_django_too=True)


def _is_framework_page(request: HttpRequest, response: Any, noted: Failure | None) -> bool:
    """False for an error response that a view built itself."""
    if is_finished(response) or response.streaming:
        return False
    if not response.get("Content-Type", "").startswith(("text/html", "text/plain")):
        return False
    return (
        noted is not None
        or was_logged(response)
        or (isinstance(response, HttpResponseNotAllowed) and not response.content)
        or (response.status_code == 404 and request.resolver_match is None)
    )


def _rewrite(request: HttpRequest, response: HttpResponse, noted: Failure | None) -> None:
    failure = noted
    if failure is None:
        error = _error_behind(request, response)
        failure = assess(request, error, error)
        report(failure, by_django_too=was_logged(response))
    if browser.wants_page(request) and (noted is None or noted.problem.status == 500):
        _keep_page(response, failure)
    else:
        write_answer(response, failure)


def _keep_page(response: HttpResponse, failure: Failure) -> None:
    patch_vary_headers(response, ["Accept"])
    finish(response, failure)


def _error_behind(request: HttpRequest, response: HttpResponse) -> AppError:
    status = response.status_code
    if status == 400 and _is_oversized(request):  # CSRF middleware read the body, say
        status = 413
    kept = ("Allow", "WWW-Authenticate")
    return error_for_status(status, headers={h: response[h] for h in kept if h in response})


def _is_oversized(request: HttpRequest) -> bool:
    limit, length = settings.DATA_UPLOAD_MAX_MEMORY_SIZE, request.META.get("CONTENT_LENGTH", "")
    if limit is None or request.content_type == "multipart/form-data":  # files are not limited
        return False
    try:
        return bool(int(length) > limit)
    except ValueError:
        return False
