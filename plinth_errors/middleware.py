"""The entry point for plain views, for crashes, and for failures that never reach a view."""

import sys
from collections.abc import Callable
from typing import Any

from asgiref.sync import iscoroutinefunction, markcoroutinefunction, sync_to_async
from django.conf import settings
from django.core.signals import got_request_exception
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed

from plinth_errors._base.ids import assign_ids
from plinth_errors._base.internals.responses import add_id_header, mark_logged, was_logged
from plinth_errors._base.internals.signals import OURS
from plinth_errors._base.internals.tracebacks import untie_from_drf
from plinth_errors._base.safely import guarded
from plinth_errors._base.settings import config
from plinth_errors._base.state import RequestState, current_request, state_of
from plinth_errors._report import listeners, report, report_when_safe, run_after_view
from plinth_errors._report.streaming import follow_stream
from plinth_errors._respond import browser, escaped
from plinth_errors._respond.django_views import has_project_handler
from plinth_errors._respond.failure import Failure, assess, error_for
from plinth_errors._respond.response import keep_body, write_failure
from plinth_errors.errors import Internal

__all__ = ["ProblemMiddleware"]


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
        state = _enter(request)
        token = current_request.set(request)
        response = None
        try:
            response = self._get_response(request)
        except BaseException as exc:
            _note_kill(request, exc)
            raise
        finally:
            if _has_work(request, state, response):
                _leave(request, state, response)
            state.has_middleware = False
            current_request.reset(token)
        add_id_header(response, config().request_id_header, state.request_id)
        if response.streaming:
            guarded(follow_stream, request, response)
        return response

    async def _acall(self, request: HttpRequest) -> Any:
        state = _enter(request)
        token = current_request.set(request)
        response = None
        try:
            response = await self._get_response(request)
        except BaseException as exc:
            _note_kill(request, exc)
            raise
        finally:
            if _has_work(request, state, response):
                # Log handlers and receivers may block, or use the database.
                await sync_to_async(_leave)(request, state, response)
            state.has_middleware = False
            current_request.reset(token)
        add_id_header(response, config().request_id_header, state.request_id)
        if response.streaming:
            guarded(follow_stream, request, response)
        return response

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        """Django's hook for an exception that left a view. The view's transaction has ended."""
        state = state_of(request)
        drf_view, state.drf_view = state.drf_view, None
        exception = escaped.as_raised(exception, state)
        error = error_for(request, exception, in_drf_view=drf_view is not None)
        if settings.DEBUG_PROPAGATE_EXCEPTIONS and error.status == 500:
            return None
        failure = assess(request, exception, error, left_view=True)
        response, unreported = escaped.respond(failure, drf_view)
        if unreported is not None:
            report_when_safe(unreported, response, in_transaction=False)
        if error.status >= 500:  # everyone has been told, so the view's variables can go
            state.last_exception = None
            guarded(untie_from_drf, exception)
        return response


def _enter(request: HttpRequest) -> RequestState:
    state = state_of(request)
    if not state.trace_id:  # now, while the server's span is current
        assign_ids(state, request.META)
    state.has_middleware = True
    return state


def _note_kill(request: HttpRequest, exc: BaseException) -> None:
    if not isinstance(exc, Exception):  # Django has seen those, and passes them on when told to
        listeners.report_escape(request, exc)


def _has_work(request: HttpRequest, state: RequestState, response: Any) -> bool:
    if state.after_view or state.at_exit or state.unanswered:
        return True
    status = response.status_code if response is not None else 0
    return status >= 500 or (status >= 400 and _is_djangos_page(request, state, response))


def _leave(request: HttpRequest, state: RequestState, response: Any) -> None:
    """`response` is None when the request is being cancelled or killed."""
    if state.after_view:
        run_after_view(request)
    if response is not None and response is not state.response and response.status_code >= 400:
        if _is_djangos_page(request, state, response):
            guarded(_rewrite, request, response, state.unanswered)
        elif state.status // 100 == response.status_code // 100:
            mark_logged(response)  # other middleware may have rebuilt our response
        elif response.status_code >= 500 and state.unanswered is None:
            listeners.tell(listeners.server_error_returned, request, response)
    while state.at_exit:
        step, state.at_exit = state.at_exit[0], state.at_exit[1:]
        guarded(step, response)
    state.unanswered = state.last_exception = state.response = None  # they hold frames


@receiver(got_request_exception, dispatch_uid=OURS)
def _note_exception(sender: object, request: object = None, **kwargs: Any) -> None:
    """Django is about to respond to an exception that we missed."""
    exc = sys.exception()
    if sender is not Failure and exc is not None and isinstance(request, HttpRequest):
        guarded(_note, request, exc)


def _note(request: HttpRequest, exc: BaseException) -> None:
    state = state_of(request)
    # Without the middleware around it, Django's 500 is what the client gets.
    failure = assess(request, exc, error_for(request, exc) if state.has_middleware else Internal())
    if state.has_middleware:
        state.unanswered = failure
    report(failure, by_django_too=True)


def _is_djangos_page(request: HttpRequest, state: RequestState, response: Any) -> bool:
    """False for an error response that a view, or we, built."""
    if response is state.response or not escaped.is_text(response):
        return False
    return (
        state.unanswered is not None
        or was_logged(response)
        or (isinstance(response, HttpResponseNotAllowed) and not response.content)
        or (response.status_code == 404 and request.resolver_match is None)
    )


def _rewrite(request: HttpRequest, response: HttpResponse, noted: Failure | None) -> None:
    failure = noted
    if failure is None:
        status = response.status_code
        # CSRF middleware read the body, say.
        error = escaped.error_like(
            response, 413 if status == 400 and _is_oversized(request) else status
        )
        failure = assess(request, error, error)
        report(failure, by_django_too=was_logged(response))
    is_right = noted is None or (
        noted.problem.status == 500 and (settings.DEBUG or has_project_handler(noted))
    )
    if browser.wants_page(request) and is_right:
        keep_body(response, failure)
    else:
        write_failure(response, failure)


def _is_oversized(request: HttpRequest) -> bool:
    limit, length = settings.DATA_UPLOAD_MAX_MEMORY_SIZE, request.META.get("CONTENT_LENGTH", "")
    if limit is None or request.content_type == "multipart/form-data":  # files are not limited
        return False
    try:
        return bool(int(length) > limit)
    except ValueError:
        return False
