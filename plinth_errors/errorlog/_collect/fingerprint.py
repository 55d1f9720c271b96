"""Which failures are one bug. No message, line number or path goes into the answer."""

import hashlib
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from django.core.signals import setting_changed

from plinth_errors._base.internals.tracebacks import frames_of, module_of
from plinth_errors._describe import chain
from plinth_errors._describe.scrub import storable
from plinth_errors.errorlog._collect.project import is_middleware, is_project
from plinth_errors.errors import AppError

# Raise it with any change below: old groups then go quiet instead of mixing with new ones.
VERSION = 1

_VIEW_MODULES = ("django.views.", "rest_framework.views")
# Python 3.11 gives comprehensions a frame of their own; later versions do not.
_INLINED = ("<listcomp>", "<dictcomp>", "<setcomp>")


class Bug(NamedTuple):
    fingerprint: str
    type: str
    culprit: str
    code: str


OVERFLOW = Bug("overflow", "Too many new errors", "", "internal")


Place = tuple[str, str, str]  # module, function, path
Trail = tuple[type, tuple[Place, ...]]  # an exception's class and its frames


def identify_bug(exc: BaseException, view: str, code: str) -> Bug:
    """`view` stands in where the project has no frame, as in a stock generic view."""
    own = exc.fingerprint if isinstance(exc, AppError) else None
    names = tuple(map(str, own if isinstance(own, (list, tuple)) else [own])) if own else ()
    return _bug(tuple([_trail(link) for _, _, link in chain.walk(exc)]), names, view, code)


def _trail(exc: BaseException) -> Trail:
    places = [(module_of(f), f.f_code.co_qualname, f.f_code.co_filename) for f in frames_of(exc)]
    return type(exc), tuple(places)


@lru_cache(maxsize=64)  # a storm is the same few bugs over and over
def _bug(trails: tuple[Trail, ...], own_names: tuple[str, ...], view: str, code: str) -> Bug:
    links = [(chain.type_name(kind), _project_frames(kind, places)) for kind, places in trails]
    culprit = next((frames[-1] for _, frames in links if frames), "")
    # Sorted, since the members of a group arrive in any order and number.
    parts = sorted({" ".join([kind, *frames]) for kind, frames in links})
    if not culprit:
        kind, places = trails[0]
        last = () if issubclass(kind, RecursionError) else places[-1:]
        innermost = [f"{module}.{function}" for module, function, _ in last]
        parts += [view, *innermost]
        culprit = view or "".join(innermost)
    if own_names:
        parts = ["own", *own_names]
    digest = hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()
    return Bug(f"v{VERSION}:{digest[:40]}", links[0][0], storable(culprit, 255), storable(code, 64))


def _project_frames(kind: type, places: tuple[Place, ...]) -> list[str]:
    """Each function once, outermost first."""
    found: list[tuple[str, str]] = []
    for module, function, path in places:
        if is_project(module, path):
            if not function.endswith(_INLINED):
                found.append((module, function))
        elif found and module.startswith(_VIEW_MODULES):
            # Middleware that merely called the view has no part in the view's bug.
            found = [place for place in found if not is_middleware(*place)]
    if issubclass(kind, RecursionError):  # the stack runs out at a different helper each time
        found = sorted(place for place, calls in Counter(found).items() if calls > 1) or found
    return [f"{module}.{function}" for module, function in dict.fromkeys(found)]


setting_changed.connect(lambda **kwargs: _bug.cache_clear(), weak=False)
