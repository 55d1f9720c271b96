"""What we keep about a request, in one object that travels on it."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from django.http import HttpRequest, HttpResponseBase

from plinth_errors._guard import guarded

current_request: ContextVar[HttpRequest | None] = ContextVar("plinth_request", default=None)


class RequestState:
    """Each field names the code that sets it. The middleware drops what holds a traceback."""

    # _ids.py: the trace id and the request id.
    ids: tuple[str, str] | None = None
    # middleware.py: whether it is running around the request, and so will see it leave.
    has_middleware = False
    # drf.py: DRF's own request, which holds the parsed body and the view, and the exception
    # that the handler left to the middleware.
    drf_request: Any = None
    passed_on: BaseException | None = None
    # _respond/failure.py: the latest `Failure`.
    failure: Any = None
    # _report/: work that waits until the view's transaction has ended, or the response is final.
    after_view: tuple[Callable[[], object], ...] = ()
    at_exit: tuple[Callable[[HttpResponseBase | None], object], ...] = ()
    # errorlog/: the latest exception that was logged, and the tags from `add_context`.
    logged_exception: BaseException | None = None
    tags: dict[str, str] | None = None

    def run_after_view(self) -> None:
        steps, self.after_view = self.after_view, ()
        for step in steps:
            guarded(step)

    def __reduce__(self) -> tuple[Any, ...]:
        # A request that is pickled or deep-copied takes only its ids along.
        return type(self), (), {"ids": self.ids}


def state_of(request: HttpRequest) -> RequestState:
    state = getattr(request, "_plinth", None)
    if type(state) is not RequestState:  # a test's mock has every attribute
        state = request._plinth = RequestState()  # type: ignore[attr-defined]
    return state
