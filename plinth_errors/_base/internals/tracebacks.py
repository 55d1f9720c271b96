"""Where in Django or DRF an exception was raised."""

from collections.abc import Iterator
from types import FrameType

from django.http import HttpRequest

from plinth_errors._base.state import state_of

_HANDLER = "django.core.handlers.base"
_RAISES_AGAIN = "raise_uncaught_exception"
# These only pass a call on: to another thread, or through a wrapper.
_RELAYS = ("asgiref.", "concurrent.", "sentry_sdk.", "plinth_errors.")


def frames_of(exc: BaseException) -> Iterator[FrameType]:
    """The frames of a traceback, outermost first."""
    traceback = exc.__traceback__
    while traceback is not None:
        yield traceback.tb_frame
        traceback = traceback.tb_next


def module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", ""))


def frames_in(exc: BaseException, module: str, *functions: str) -> list[FrameType]:
    """The frames of one module, or of some of its functions, outermost first."""
    found, step = [], exc.__traceback__
    while step is not None:  # not `frames_of`: every failure comes through here
        frame, step = step.tb_frame, step.tb_next
        if (not functions or frame.f_code.co_name in functions) and module_of(frame) == module:
            found.append(frame)
    return found


def is_drfs_own_call(caller: FrameType) -> bool:
    """Whether DRF itself is calling the exception handler, with no project's code between."""
    return (
        caller.f_code.co_name == "handle_exception" and module_of(caller) == "rest_framework.views"
    )


def untie_from_drf(exc: BaseException) -> None:
    """The two frames in which DRF raised it again hold it, and it holds them.

    Left so, all that the view had in its variables would wait for the garbage collector.
    """
    step = exc.__traceback__
    while step is not None:
        caller, step = step.tb_frame, step.tb_next
        if step is not None and is_drfs_own_call(caller):
            if step.tb_frame.f_code.co_name == _RAISES_AGAIN:
                caller.clear()
                step.tb_frame.clear()
            return


def raised_in_parser(exc: BaseException) -> bool:
    return bool(frames_in(exc, "rest_framework.request", "_parse"))


def raised_in_commit_hook(exc: BaseException) -> bool:
    """With no transaction open, `on_commit` calls the hook itself."""
    return bool(
        frames_in(exc, "django.db.backends.base.base", "run_and_clear_commit_hooks", "on_commit")
    )


def raised_after_view(exc: BaseException, request: HttpRequest) -> bool:
    """While Django rendered the view's response, or in middleware on the way out."""
    modules = [
        name for frame in frames_of(exc) if not (name := module_of(frame)).startswith(_RELAYS)
    ]
    if modules[:1] == ["django.core.handlers.exception"]:
        return request.resolver_match is not None and _HANDLER not in modules
    return next((name for name in modules if name != _HANDLER), "") == "django.template.response"


def raised_in_filter(exc: BaseException) -> bool:
    """In a filter backend, which reads the query string on every method."""
    return bool(frames_in(exc, "rest_framework.generics", "filter_queryset"))


def read_json_from(exc: BaseException, request: HttpRequest) -> bool:
    """Whether `json.load(request)` failed."""
    files = (frame.f_locals.get("fp") for frame in frames_in(exc, "json", "load"))
    return any(
        file is request or file is state_of(request).drf_request is not None for file in files
    )


def methods_required(exc: BaseException) -> list[str] | None:
    """The list given to a `require_http_methods` around the view that raised."""
    frames = frames_in(exc, "django.views.decorators.http", "inner")
    lists = (frame.f_locals.get("request_method_list") for frame in frames)
    return next((list(methods) for methods in lists if methods), None)


def text_given_to_json(exc: BaseException) -> object:
    """The argument of the `json.loads` call that failed, if one did."""
    return next((frame.f_locals.get("s") for frame in frames_in(exc, "json", "loads")), None)


def raised_in_driver(exc: BaseException) -> bool:
    return bool(frames_in(exc, "django.db.backends.utils"))


def raised_in_delete(exc: BaseException) -> bool:
    return bool(frames_in(exc, "django.db.models.deletion"))


def depth_of_drf_view(frames: list[FrameType]) -> int:
    """How many frames were added after DRF's handler had seen the exception."""
    names = [frame.f_code.co_name for frame in frames[-2::-1]]
    return len(names) - names.index(_RAISES_AGAIN) if _RAISES_AGAIN in names else 0
