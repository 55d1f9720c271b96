"""Which failures are one error. No message, line number or path plays a part."""

import hashlib
import linecache
from asyncio import CancelledError
from collections import Counter
from collections.abc import Callable
from itertools import compress, takewhile
from types import CodeType, FrameType
from typing import Any, NamedTuple

from django.core.signals import setting_changed
from django.db import Error
from rest_framework.serializers import ListSerializer

from plinth_errors._describe.chain import Link, type_name
from plinth_errors._describe.scrub import storable
from plinth_errors._project_code import is_compiled, is_middleware, is_project
from plinth_errors.db._readers import read_violation
from plinth_errors.db._violation import Kind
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
    # What earlier releases called it. A group that has one of these goes on counting.
    earlier: tuple[str, ...] = ()


OVERFLOW = Bug("overflow", "Too many new errors", "", "internal")
WARNING_OVERFLOW = Bug("overflow-warnings", "Too many new warnings", "", "", is_warning=True)


class _Trail(NamedTuple):
    """One exception's class, and the frames of its traceback with their lines."""

    kind: type
    frames: list[FrameType]
    lines: list[int]
    is_own: list[bool]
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
    # All serializers share DRF's code, so their class is a part of the key.
    serializer = chain[0].traceback.variable("self", "rest_framework.serializers")
    owner = None if serializer is None else type(serializer)
    key: list[Any] = [names, view, code, is_warning, for_browser, owner]
    is_outage = False
    for link in chain:
        is_outage = is_outage or (isinstance(link.exception, Error) and _is_database_outage(link))
        key.append(type(link.exception))
        for step in link.traceback.steps:
            key += id(step.tb_frame.f_code), step.tb_lasti
    if known := _cache.get(cache_key := (*key, is_outage)):
        return known[0]
    # Versions 1 and 2 took Cython's frames for the project's.
    old = [_trail(link, lambda m, path: is_project(m, path) or is_compiled(path)) for link in chain]
    version_1 = _digest("v1", ["own", *names] if names else _version_1(old, view, for_browser))
    old_parts, _ = _parts(old, view, owner)
    version_2 = _digest("w2" if is_warning else "v2", old_parts)
    parts, culprit = _current_parts(chain, view, owner, is_outage)
    # Where nothing has changed it keeps its name, so that a rollback finds the same group.
    current = version_2 if parts == old_parts else _digest("w3" if is_warning else "v3", parts)
    fingerprint, *earlier = (
        [version_1] if names else [current, version_2, *[version_1] * (not is_warning)]
    )
    kind = type_name(type(exc))
    bug = Bug(
        fingerprint, kind, storable(culprit, 255), storable(code, 64), is_warning, tuple(earlier)
    )
    if len(_cache) >= _MAX_CACHED:
        _cache.clear()
    _cache[cache_key] = bug, [frame.f_code for trail in old for frame in trail.frames]
    return bug


def _current_parts(
    chain: list[Link], view: str, serializer: type | None, is_outage: bool
) -> tuple[list[str], str]:
    """Return what tells this error from others, and its culprit."""
    if is_outage:  # whoever notices it
        return ["the database is unavailable"], "the database"
    trails = [_trail(link, is_project) for link in chain]
    if limits := [trail for link, trail in zip(chain, trails, strict=True) if _is_time_limit(link)]:
        work = view or "".join(_project_functions(limits[0])[:1])  # wherever it strikes
        return ["time limit", type_name(limits[0].kind), work], work
    # A list fails in the view's queryset. A row that fails has its own serializer's frame.
    is_list = serializer is not None and issubclass(serializer, ListSerializer)
    return _parts(trails, view, None if is_list else serializer)


def _is_database_outage(link: Link) -> bool:
    violation = read_violation(link.exception, link.traceback)
    return violation is not None and violation.kind is Kind.UNAVAILABLE


def _is_time_limit(link: Link) -> bool:
    """Whether it came from outside the running code: by a signal, another thread or the loop."""
    exc, name = link.exception, type_name(type(link.exception))
    is_asyncios = isinstance(exc, TimeoutError) and isinstance(exc.__cause__, CancelledError)
    is_injected = name.endswith(("TimeLimitExceeded", "JobTimeoutException", "timeout.Timeout"))
    return is_asyncios or is_injected or link.traceback.interrupting_signal is not None


def _trail(link: Link, is_own: Callable[[str, str], bool]) -> _Trail:
    frames, lines = link.traceback.frames, [step.tb_lineno or 0 for step in link.traceback.steps]
    own = [is_own(_module_of(frame), frame.f_code.co_filename) for frame in frames]
    return _Trail(type(link.exception), frames, lines, own, link.traceback.depth_of_drf_view)


def _module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", ""))


def _parts(trails: list[_Trail], view: str, serializer: type | None) -> tuple[list[str], str]:
    """Return the types, the project's functions and its failing line. Stored groups have these."""
    # A set, since the members of an exception group arrive in any order and number.
    parts, culprit = set(), ""
    for trail in map(_inside_view, trails):
        functions = _project_functions(trail)
        own = list(compress(zip(trail.frames, trail.lines, strict=True), trail.is_own))
        line = _line(*own[-1]) if own and not issubclass(trail.kind, RecursionError) else ""
        parts.add(" ".join([type_name(trail.kind), *functions, line]))
        culprit = culprit or "".join(functions[-1:])
    from_innermost = zip(reversed(trails[0].frames), reversed(trails[0].is_own), strict=True)
    below = [_module_of(frame) for frame, _ in takewhile(lambda pair: not pair[1], from_innermost)]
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
    return _Trail(trail.kind, trail.frames[start:], trail.lines[start:], trail.is_own[start:])


def _version_1(trails: list[_Trail], view: str, for_browser: bool) -> list[str]:
    """Return the v1 fingerprint, which stored groups have. It saw all frames only for a browser."""
    trails = trails if for_browser else [_inside_view(trails[0]), *trails[1:]]
    links = [(type_name(trail.kind), _project_functions(trail)) for trail in trails]
    parts = sorted({" ".join([kind, *functions]) for kind, functions in links})
    if not any(functions for _, functions in links):
        parts += [view, *_innermost(trails[0])]
    return parts


def _project_functions(trail: _Trail) -> list[str]:
    """Return each function once, outermost first."""
    found: list[tuple[str, str]] = []
    for frame, is_own in zip(trail.frames, trail.is_own, strict=True):
        module, function = _module_of(frame), frame.f_code.co_qualname
        if is_own:
            if not function.endswith(_INLINED):
                found.append((module, function))
        elif found and module.startswith(_VIEW_MODULES):
            # Middleware that merely called the view has no part in the view's bug.
            found = [place for place in found if not is_middleware(*place)]
    if issubclass(trail.kind, RecursionError):  # the stack runs out at a different helper each time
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


def _digest(version: str, parts: list[str]) -> str:
    digest = hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()
    return f"{version}:{digest[:40]}"
