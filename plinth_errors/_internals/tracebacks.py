"""An exception's frames, read once, and where in Django or DRF they show that it was raised."""

from collections.abc import Iterator
from inspect import CO_VARARGS
from types import FrameType, TracebackType
from typing import Any

_HANDLER = "django.core.handlers.base"
_CONNECTION = "django.db.backends.base.base"
_RAISES_AGAIN = "raise_uncaught_exception"
# These only pass a call on: to another thread, or through a wrapper.
_RELAYS = ("asgiref.", "concurrent.", "sentry_sdk.", "plinth_errors.")


class Traceback:
    """The frames of one exception, outermost first."""

    def __init__(self, exc: BaseException) -> None:
        self.steps: list[TracebackType] = []
        self.frames: list[FrameType] = []
        self.modules: list[str] = []
        step = exc.__traceback__
        while step is not None:
            frame = step.tb_frame
            self.steps.append(step)
            self.frames.append(frame)
            self.modules.append(frame.f_globals.get("__name__") or "")
            step = step.tb_next

    def frames_in(self, module: str, *functions: str) -> list[FrameType]:
        """Return the frames of one module, or of some of its functions."""
        if module not in self.modules:  # as usual, and quick however deep the stack is
            return []
        return [
            frame
            for frame, name in zip(self.frames, self.modules, strict=True)
            if name == module and (not functions or frame.f_code.co_name in functions)
        ]

    def variable(self, name: str, module: str, *functions: str) -> Any:
        """Return a variable of the innermost of those frames, or None."""
        frames = self.frames_in(module, *functions)
        return frames[-1].f_locals.get(name) if frames else None

    def owner(self, kind: type) -> Any:
        """Return the innermost `self` that is a `kind`, or None."""
        for frame in reversed(self.frames):
            if frame.f_code.co_varnames[:1] == ("self",):
                owner = frame.f_locals.get("self")
                if issubclass(type(owner), kind):
                    return owner
        return None

    def values(self) -> Iterator[Any]:
        """Yield the value of every variable, from the innermost frame outwards."""
        for frame in reversed(self.frames):
            yield from list(frame.f_locals.values())

    def is_after_view(self, has_view: bool) -> bool:
        """Whether Django was rendering the view's response, or was in middleware on its way out."""
        modules = [name for name in self.modules if not name.startswith(_RELAYS)]
        if modules[:1] == ["django.core.handlers.exception"]:
            return has_view and _HANDLER not in modules
        first = next((name for name in modules if name != _HANDLER), "")
        return first == "django.template.response"

    @property
    def depth_of_drf_view(self) -> int:
        """How many frames were added after DRF's handler had seen the exception."""
        names = [frame.f_code.co_name for frame in self.frames[-2::-1]]
        return len(names) - names.index(_RAISES_AGAIN) if _RAISES_AGAIN in names else 0

    @property
    def interrupting_signal(self) -> int | None:
        """The signal whose handler raised, which is how most time limits strike."""
        if not self.frames:
            return None
        code, names = self.frames[-1].f_code, self.frames[-1].f_locals
        given = [names.get(name) for name in code.co_varnames[: code.co_argcount]]
        if code.co_flags & CO_VARARGS:
            rest = names.get(code.co_varnames[code.co_argcount + code.co_kwonlyargcount])
            given += rest if type(rest) is tuple else ()
        is_handler = len(given) > 1 and type(given[-1]) is FrameType and type(given[-2]) is int
        return given[-2] if is_handler else None

    def clear_drf_frames(self) -> None:
        """Empty the two frames in which DRF raised the exception again.

        They form a cycle with it, so the view's variables would wait for the garbage collector.
        """
        for frame in self.frames_in("rest_framework.views", "handle_exception", _RAISES_AGAIN):
            frame.clear()


def is_from_commit_hook(exc: BaseException) -> bool:
    """Whether an `on_commit` hook raised. With no transaction open, it is called at once.

    Every 4xx asks this, and most ask nothing else of their frames, so it builds no `Traceback`.
    """
    step = exc.__traceback__
    while step is not None:
        is_named_so = step.tb_frame.f_code.co_name in {"run_and_clear_commit_hooks", "on_commit"}
        if is_named_so and step.tb_frame.f_globals.get("__name__") == _CONNECTION:
            return True
        step = step.tb_next
    return False


def is_drfs_own_call(caller: FrameType) -> bool:
    """Whether DRF itself is calling the exception handler, with no project's code between."""
    place = caller.f_globals.get("__name__"), caller.f_code.co_name
    return place == ("rest_framework.views", "handle_exception")
