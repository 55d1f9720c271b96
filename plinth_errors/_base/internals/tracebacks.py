"""Where in Django or DRF an exception was raised."""

from collections.abc import Iterator
from types import FrameType


def frames_of(exc: BaseException) -> Iterator[FrameType]:
    """The frames of a traceback, outermost first."""
    traceback = exc.__traceback__
    while traceback is not None:
        yield traceback.tb_frame
        traceback = traceback.tb_next


def module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", ""))


def raised_in_parser(exc: BaseException) -> bool:
    return any(
        frame.f_code.co_name == "_parse" and module_of(frame) == "rest_framework.request"
        for frame in frames_of(exc)
    )


def text_given_to_json(exc: BaseException) -> object:
    """The argument of the `json.loads` call that failed, if one did."""
    for frame in frames_of(exc):
        if frame.f_code.co_name == "loads" and module_of(frame) == "json":
            return frame.f_locals.get("s")
    return None


def raised_in_driver(exc: BaseException) -> bool:
    return any(module_of(frame) == "django.db.backends.utils" for frame in frames_of(exc))


def raised_in_delete(exc: BaseException) -> bool:
    return any(module_of(frame) == "django.db.models.deletion" for frame in frames_of(exc))
