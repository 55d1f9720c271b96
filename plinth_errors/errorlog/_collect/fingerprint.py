"""Which failures are one error. No message, line number or path plays a part."""

import hashlib
import linecache
from collections import Counter
from itertools import takewhile
from types import CodeType, FrameType
from typing import Any, NamedTuple

from django.core.signals import setting_changed

from plinth_errors._describe.chain import Link, type_name
from plinth_errors._describe.scrub import storable
from plinth_errors._project_code import is_middleware, is_project
from plinth_errors.errors import AppError

_VIEW_MODULES = ("django.views.", "rest_framework.views")
# Python 3.11 gives comprehensions a frame of their own; later versions do not.
_INLINED = ("<listcomp>", "<dictcomp>", "<setcomp>")
_MAX_CACHED = 256


class Bug(NamedTuple):
    """An error group, before it has a row."""

    fingerprint: str
    type: str
    culprit: str
    code: str
    is_warning: bool = False
    # The version 1 fingerprint. Where a group has it, that group goes on counting.
    earlier: str = ""


OVERFLOW = Bug("overflow", "Too many new errors", "", "internal")
WARNING_OVERFLOW = Bug("overflow-warnings", "Too many new warnings", "", "", is_warning=True)


class _Trail(NamedTuple):
    """One exception's class, and the frames of its traceback with their lines."""

    kind: type
    frames: list[FrameType]
    lines: list[int]
    view_depth: int = 0


# A storm is the same few errors over and over. The code objects keep their ids from being reused.
_cache: dict[tuple[Any, ...], tuple[Bug, list[CodeType]]] = {}
setting_changed.connect(lambda **kwargs: _cache.clear(), weak=False)


def overflow_for(bug: Bug) -> Bug:
    return WARNING_OVERFLOW if bug.is_warning else OVERFLOW


def returned_bug(view: str, status: int, code: str) -> Bug:
    """Name the error of a 5xx that a view returned, whatever it logged on the way."""
    return Bug(_digest("r2", [view, str(status)]), f"HTTP {status}", storable(view, 255), code)


def identify_bug(
    chain: list[Link], view: str, code: str, *, is_warning: bool = False, for_browser: bool = False
) -> Bug:
    """Name a failure's error. `view` stands in where the project has no frame."""
    exc = chain[0].exception
    own = exc.fingerprint if isinstance(exc, AppError) else None
    names = tuple(map(str, own if isinstance(own, (list, tuple)) else [own])) if own else ()
    key: list[Any] = [names, view, code, is_warning, for_browser]
    for link in chain:
        key.append(type(link.exception))
        key += [(id(step.tb_frame.f_code), step.tb_lasti) for step in link.traceback.steps]
    # All serializers share DRF's code, so their class is a part of the key.
    serializer = chain[0].traceback.variable("self", "rest_framework.serializers")
    owner = None if serializer is None else type(serializer)
    if known := _cache.get(cache_key := (owner, *key)):
        return known[0]
    trails = [_trail(link) for link in chain]
    parts, culprit = _parts(trails, view, owner)
    earlier = _digest("v1", ["own", *names] if names else _version_1(trails, view, for_browser))
    fingerprint = earlier if names else _digest("w2" if is_warning else "v2", parts)
    kind = type_name(type(exc))
    bug = Bug(
        fingerprint,
        kind,
        storable(culprit, 255),
        storable(code, 64),
        is_warning,
        "" if is_warning else earlier,
    )
    if len(_cache) >= _MAX_CACHED:
        _cache.clear()
    _cache[cache_key] = bug, [frame.f_code for trail in trails for frame in trail.frames]
    return bug


def _trail(link: Link) -> _Trail:
    traceback = link.traceback
    lines = [step.tb_lineno or 0 for step in traceback.steps]
    return _Trail(type(link.exception), traceback.frames, lines, traceback.depth_of_drf_view)


def _module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", ""))


def _parts(trails: list[_Trail], view: str, serializer: type | None) -> tuple[list[str], str]:
    """The types, the project's functions, and the text of the line that failed in the last."""
    # A set, since the members of an exception group arrive in any order and number.
    parts, culprit = set(), ""
    for trail in trails:
        kind, frames, lines, _ = _inside_view(trail)
        functions = _project_functions(kind, frames)
        own = [index for index, frame in enumerate(frames) if _is_own(frame)]
        line = (
            ""
            if not own or issubclass(kind, RecursionError)
            else _line(frames[own[-1]], lines[own[-1]])
        )
        parts.add(" ".join([type_name(kind), *functions, line]))
        culprit = culprit or "".join(functions[-1:])
    frames = trails[0].frames
    below = [_module_of(frame) for frame in takewhile(lambda f: not _is_own(f), reversed(frames))]
    endpoint = []
    # DRF does its work from declarations, so the line that called it may be shared by many views.
    if not culprit or any(module.startswith("rest_framework.") for module in below):
        is_serializers = serializer is not None and "rest_framework.serializers" in below
        endpoint = [type_name(serializer) if serializer and is_serializers else view]
    if not culprit:
        endpoint += _innermost(trails[0])
        culprit = view or "".join(endpoint[1:])
    return [*sorted(parts), *endpoint], culprit


def _inside_view(trail: _Trail) -> _Trail:
    """Drop the decorators around a DRF view, which are there only if the exception left it."""
    start = trail.view_depth
    return _Trail(trail.kind, trail.frames[start:], trail.lines[start:])


def _version_1(trails: list[_Trail], view: str, for_browser: bool) -> list[str]:
    """Never change this: stored groups have it. It saw a whole traceback only for a browser."""
    trails = trails if for_browser else [_inside_view(trails[0]), *trails[1:]]
    links = [(type_name(kind), _project_functions(kind, frames)) for kind, frames, *_ in trails]
    parts = sorted({" ".join([kind, *functions]) for kind, functions in links})
    if not any(functions for _, functions in links):
        parts += [view, *_innermost(trails[0])]
    return parts


def _project_functions(kind: type, frames: list[FrameType]) -> list[str]:
    """Each function once, outermost first."""
    found: list[tuple[str, str]] = []
    for frame in frames:
        module, function = _module_of(frame), frame.f_code.co_qualname
        if _is_own(frame):
            if not function.endswith(_INLINED):
                found.append((module, function))
        elif found and module.startswith(_VIEW_MODULES):
            # Middleware that merely called the view has no part in the view's bug.
            found = [place for place in found if not is_middleware(*place)]
    if issubclass(kind, RecursionError):  # the stack runs out at a different helper each time
        found = sorted(place for place, calls in Counter(found).items() if calls > 1) or found
    return [f"{module}.{function}" for module, function in dict.fromkeys(found)]


def _innermost(trail: _Trail) -> list[str]:
    last = () if issubclass(trail.kind, RecursionError) else trail.frames[-1:]
    return [f"{_module_of(frame)}.{frame.f_code.co_qualname}" for frame in last]


def _line(frame: FrameType, number: int) -> str:
    """Return a line's text, and which of the function's lines with that text it is."""
    code = frame.f_code
    lines = linecache.getlines(code.co_filename)[code.co_firstlineno - 1 : number]
    texts = ["".join(line.split()).replace("'", '"') for line in lines]
    return f"{texts[-1]} {texts.count(texts[-1])}" if texts else ""


def _is_own(frame: FrameType) -> bool:
    return is_project(_module_of(frame), frame.f_code.co_filename)


def _digest(version: str, parts: list[str]) -> str:
    digest = hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()
    return f"{version}:{digest[:40]}"
