"""What Django's `sensitive_variables` and `sensitive_post_parameters` have marked."""

import inspect
from collections.abc import Iterator
from types import FrameType
from typing import Any, NamedTuple

from django.http import HttpRequest
from django.views.decorators.debug import coroutine_functions_to_sensitive_variables as by_coroutine

from plinth_errors._base.internals.tracebacks import frames_of

ALL = "__ALL__"

_WRAPPER = "sensitive_variables_wrapper"
_MAX_CALLERS = 200


class Marked(NamedTuple):
    """As in Django's reports, a mark holds for all that the decorated function calls."""

    frame: FrameType
    names: frozenset[str]
    is_all: bool
    is_decorated: bool  # this very function, and not one that it calls


def marked_frames(exc: BaseException) -> Iterator[Marked]:
    """Each frame of the traceback. The decorator may stand above the one that caught it."""
    frames, callers = list(frames_of(exc)), list[FrameType]()
    caller = frames[0].f_back if frames else None
    while caller is not None and len(callers) < _MAX_CALLERS:
        callers.append(caller)
        caller = caller.f_back
    names, is_all, follows_wrapper = frozenset[str](), False, False
    for index, frame in enumerate([*reversed(callers), *frames]):
        code, mark = frame.f_code, None
        if is_wrapper := code.co_name == _WRAPPER:
            mark = getattr(frame.f_locals.get(_WRAPPER), "sensitive_variables", None)
        elif code.co_flags & inspect.CO_COROUTINE:
            mark = by_coroutine.get(hash(f"{code.co_filename}:{code.co_firstlineno}"))
        if mark == ALL:
            is_all = True
        elif mark:
            names |= frozenset(mark)
        if index >= len(callers):
            yield Marked(frame, names, is_all, follows_wrapper or (bool(mark) and not is_wrapper))
        follows_wrapper = is_wrapper


def marked_parameters(request: HttpRequest) -> Any:
    """`ALL`, or the names."""
    return vars(request).get("sensitive_post_parameters") or ()
