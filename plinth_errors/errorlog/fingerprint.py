"""Which failures are one bug. No message, line number or path goes into the answer."""

import hashlib
from collections import Counter
from typing import NamedTuple

from plinth_errors import chain
from plinth_errors.errorlog.project import is_middleware, is_project
from plinth_errors.errors import AppError
from plinth_errors.internals import frames_of, module_of
from plinth_errors.scrub import storable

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


def identify_bug(exc: BaseException, view: str, code: str) -> Bug:
    """`view` stands in where the project has no frame, as in a stock generic view."""
    links = [(chain.type_name(link), _project_frames(link)) for _, _, link in chain.walk(exc)]
    culprit = next((frames[-1] for _, frames in links if frames), "")
    # Sorted, since the members of a group arrive in any order and number.
    parts = sorted({" ".join([kind, *frames]) for kind, frames in links})
    if not culprit:
        names = [f"{module_of(frame)}.{frame.f_code.co_qualname}" for frame in frames_of(exc)]
        innermost = [] if isinstance(exc, RecursionError) else names[-1:]
        parts += [view, *innermost]
        culprit = view or "".join(innermost)
    if isinstance(exc, AppError) and (own := exc.fingerprint):
        parts = ["own", *map(str, own if isinstance(own, (list, tuple)) else [own])]
    digest = hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()
    kind = links[0][0]
    return Bug(f"v{VERSION}:{digest[:40]}", kind, storable(culprit, 255), storable(code, 64))


def _project_frames(exc: BaseException) -> list[str]:
    """Each function once, outermost first."""
    found: list[tuple[str, str]] = []
    for frame in frames_of(exc):
        module, code = module_of(frame), frame.f_code
        if is_project(module, code.co_filename):
            if code.co_name not in _INLINED:
                found.append((module, code.co_qualname))
        elif found and module.startswith(_VIEW_MODULES):
            # Middleware that merely called the view has no part in the view's bug.
            found = [place for place in found if not is_middleware(*place)]
    if isinstance(exc, RecursionError):  # the stack runs out at a different helper each time
        found = sorted(place for place, calls in Counter(found).items() if calls > 1) or found
    return [f"{module}.{function}" for module, function in dict.fromkeys(found)]
