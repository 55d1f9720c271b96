"""What Django's `sensitive_variables` and `sensitive_post_parameters` have marked."""

from inspect import CO_COROUTINE
from types import FrameType
from typing import Any, NamedTuple

from django.http import HttpRequest
from django.views.decorators import debug

ALL = "__ALL__"

_WRAPPER = "sensitive_variables_wrapper"
_MAX_CALLERS = 200


class Mark(NamedTuple):
    """The names that are hidden in a frame. As in Django, that reaches the functions it calls."""

    names: frozenset[str] = frozenset()
    is_all: bool = False
    is_decorated: bool = False  # this very function, and not one that it calls


def marks_by_frame(frames: list[FrameType]) -> dict[FrameType, Mark]:
    """Return the marked ones of a traceback's frames. The decorator may stand above them all."""
    callers: list[FrameType] = []
    caller = frames[0].f_back if frames else None
    while caller is not None and len(callers) < _MAX_CALLERS:
        callers.append(caller)
        caller = caller.f_back
    stack = [*reversed(callers), *frames]
    if not [f for f in stack if (c := f.f_code).co_name == _WRAPPER or c.co_flags & CO_COROUTINE]:
        return {}
    by_coroutine = getattr(debug, "coroutine_functions_to_sensitive_variables", {})
    found: dict[FrameType, Mark] = {}
    mark, is_next_decorated = None, False
    for frame in stack:
        code, given = frame.f_code, None
        if is_wrapper := code.co_name == _WRAPPER:
            given = getattr(frame.f_locals.get(_WRAPPER), "sensitive_variables", None)
        elif code.co_flags & CO_COROUTINE:
            given = by_coroutine.get(hash(f"{code.co_filename}:{code.co_firstlineno}"))
        if given:
            names, is_all, _ = mark or Mark()
            mark = Mark(names, True) if given == ALL else Mark(names | frozenset(given), is_all)
        if mark is not None:
            is_decorated = is_next_decorated or (bool(given) and not is_wrapper)
            found[frame] = mark._replace(is_decorated=True) if is_decorated else mark
            is_next_decorated = is_wrapper
    return {frame: found[frame] for frame in frames if frame in found} if found else {}


def marked_parameters(request: HttpRequest) -> Any:
    """Return the marked names, or `ALL`."""
    return vars(request).get("sensitive_post_parameters") or ()
