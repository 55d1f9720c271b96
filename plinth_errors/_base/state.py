"""All that we know about a request, in one object that travels on it."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from django.http import HttpRequest, HttpResponseBase

current_request: ContextVar[HttpRequest | None] = ContextVar("plinth_request", default=None)


class RequestState:
    """Every request builds one, so the defaults stand on the class and cost nothing."""

    trace_id = ""
    request_id = ""
    # Whether `ProblemMiddleware` is running around the request, and so will see it leave.
    has_middleware = False

    # DRF's own request, which holds the parsed body, and the view that the handler let go of.
    drf_request: Any = None
    drf_view: Any = None
    # Where no serializer reads the request, an adapter turns a model's names into the client's.
    input_namer: Callable[..., Any] | None = None

    # The error response that we built, and its status as we chose it.
    response: HttpResponseBase | None = None
    status = 0
    # The `Failure` behind a page that Django built, for the middleware to rewrite.
    unanswered: Any = None
    # The latest exception that was logged or passed on. It explains a 5xx that a view returns.
    last_exception: BaseException | None = None

    # What the project added with `add_context`.
    tags: dict[str, str] | None = None

    # Work that waits: until the view's transaction has ended, and until the response is final.
    after_view: tuple[Callable[[], object], ...] = ()
    at_exit: tuple[Callable[[HttpResponseBase | None], object], ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        # A request that is pickled or deep-copied takes only its ids along.
        return type(self), (), {"trace_id": self.trace_id, "request_id": self.request_id}


def state_of(request: HttpRequest) -> RequestState:
    state = getattr(request, "_plinth", None)
    if type(state) is not RequestState:  # a test's mock has every attribute
        state = request._plinth = RequestState()  # type: ignore[attr-defined]
    return state
