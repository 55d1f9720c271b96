"""The entry point for plain views, for crashes, and for failures that never reach a view."""

import sys
from collections.abc import Callable
from typing import Any

from asgiref.sync import iscoroutinefunction, markcoroutinefunction, sync_to_async
from django.conf import settings
from django.core.signals import got_request_exception
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed

from plinth_errors._guard import guarded
from plinth_errors._ids import new_ids
from plinth_errors._internals.http import mark_logged, was_logged
from plinth_errors._pipeline import handle_failure
from plinth_errors._report import listeners, report
from plinth_errors._report.streaming import follow_stream
from plinth_errors._request_state import RequestState, current_request, state_of
from plinth_errors._respond import browser, django_views
from plinth_errors._respond.failure import Failure
from plinth_errors._respond.response import keep_body, write_failure
from plinth_errors._settings import config
from plinth_errors._translate import translate
from plinth_errors._translate.facts import Facts
from plinth_errors._translate.verdict import Verdict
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
        state, request_id = _enter(request)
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
            state.has_middleware, state.failure, state.passed_on = False, None, None
            current_request.reset(token)
        guarded(_finish_response, request, request_id, response)
        return response

    async def _acall(self, request: HttpRequest) -> Any:
        state, request_id = _enter(request)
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
            state.has_middleware, state.failure, state.passed_on = False, None, None
            current_request.reset(token)
        guarded(_finish_response, request, request_id, response)
        return response

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        """Respond to an exception that left a view, whose transaction has ended by now."""
        state = state_of(request)
        passed_on, state.passed_on = state.passed_on, None
        if type(exception) is type(passed_on) is TimeoutError and exception.args == passed_on.args:
            exception = passed_on  # leaving a thread, asyncio swaps it for a copy with no traceback
        facts = Facts(exception, request, in_drf_view=passed_on is not None)
        response = handle_failure(facts, django_views.respond_outside_view, left_view=True)
        if response is not None and response.status_code >= 500:  # everyone has been told
            guarded(facts.traceback.clear_drf_frames)
        return response


def _enter(request: HttpRequest) -> tuple[RequestState, str]:
    state = state_of(request)
    state.has_middleware = True
    state.ids = state.ids or new_ids(request)  # now, while the server's span is current
    return state, state.ids[1]


def _finish_response(request: HttpRequest, request_id: str, response: Any) -> None:
    response.headers.setdefault(config().request_id_header, request_id)
    if response.streaming:
        follow_stream(request, response)


def _note_kill(request: HttpRequest, exc: BaseException) -> None:
    if not isinstance(exc, Exception):  # Django has seen those, and passes them on when told to
        listeners.report_escape(request, exc)


def _has_work(request: HttpRequest, state: RequestState, response: Any) -> bool:
    if state.after_view or state.at_exit or state.failure or state.logged_exception:
        return True
    status = response.status_code if response is not None else 0
    return status >= 500 or (status >= 400 and _is_djangos_page(request, None, response))


def _leave(request: HttpRequest, state: RequestState, response: Any) -> None:
    """Do the work that has waited. `response` is None if the request was cancelled or killed."""
    if state.after_view:
        state.run_after_view()
    is_ours = state.failure is not None and state.failure.response is response
    if response is not None and not is_ours and response.status_code >= 400:
        guarded(_handle_error_response, request, state.failure, response)
    while state.at_exit:
        step, state.at_exit = state.at_exit[0], state.at_exit[1:]
        guarded(step, response)
    state.logged_exception = None


def _handle_error_response(request: HttpRequest, failure: Failure | None, response: Any) -> None:
    unanswered = failure if failure and failure.response is None else None
    if _is_djangos_page(request, unanswered, response):
        _rewrite(request, response, unanswered)
    elif unanswered:
        return  # the project's handler has built it, and it is reported already
    elif failure and failure.problem.status // 100 == response.status_code // 100:
        mark_logged(response)  # other middleware may have rebuilt our response
    elif response.status_code >= 500:
        listeners.notify(listeners.server_error_returned, request, response)


@receiver(got_request_exception, dispatch_uid="plinth_errors")
def _note_exception(sender: object, request: object = None, **kwargs: Any) -> None:
    """Report an exception that we missed, and that Django is about to respond to."""
    exc = sys.exception()
    if sender is not Failure and exc is not None and isinstance(request, HttpRequest):
        guarded(_report_missed, Facts(exc, request))


def _report_missed(facts: Facts) -> None:
    # Without the middleware around it, Django's 500 is what the client gets.
    verdict = translate(facts) if facts.state.has_middleware else Verdict(Internal())
    report(Failure(facts, verdict), by_django_too=True)


def _is_djangos_page(request: HttpRequest, unanswered: Failure | None, response: Any) -> bool:
    """Whether Django built this error response, and not a view."""
    is_djangos = (
        unanswered is not None
        or was_logged(response)
        or (isinstance(response, HttpResponseNotAllowed) and not response.content)
        or (response.status_code == 404 and request.resolver_match is None)
    )
    return is_djangos and django_views.is_text(response)


def _rewrite(request: HttpRequest, response: HttpResponse, unanswered: Failure | None) -> None:
    """Turn Django's page into a problem, unless it is the right one for a browser."""
    if (failure := unanswered) is None:
        status = response.status_code
        status = 413 if status == 400 and _is_oversized(request) else status  # in CSRF's check, say
        error = django_views.error_for_page(response, status)
        failure = Failure(Facts(error, request), Verdict(error))
        report(failure, by_django_too=was_logged(response))
    is_right = unanswered is None or (
        failure.problem.status == 500
        and (settings.DEBUG or django_views.has_project_handler(failure))
    )
    write = keep_body if is_right and browser.wants_page(request) else write_failure
    write(failure, response)


def _is_oversized(request: HttpRequest) -> bool:
    limit, length = settings.DATA_UPLOAD_MAX_MEMORY_SIZE, request.META.get("CONTENT_LENGTH", "")
    if limit is None or request.content_type == "multipart/form-data":  # files are not limited
        return False
    try:
        return bool(int(length) > limit)
    except ValueError:
        return False
