"""An exception with its causes and the members of its groups."""

from types import TracebackType
from typing import NamedTuple

from plinth_errors._describe.scrub import storable
from plinth_errors._internals.tracebacks import Traceback

MAX_EXCEPTIONS = 10
MAX_FRAMES = 60
MAX_NAME = 255


class Link(NamedTuple):
    """One exception of a chain."""

    relation: str  # to the link it hangs from: "raised", "cause", "context" or "member"
    depth: int
    exception: BaseException
    traceback: Traceback

    def kept_steps(self) -> tuple[list[TracebackType], int]:
        """Return the traceback's entries that are shown, and how many were left out."""
        steps, frames = list(self.traceback.steps), self.traceback.frames
        # DRF raises an unknown exception again, which repeats `dispatch` and adds two frames.
        if again := self.traceback.depth_of_drf_view:
            del steps[frames.index(frames[again]) : again]
        omitted = max(0, len(steps) - MAX_FRAMES)
        # Keep how it began and, above all, how it ended.
        del steps[MAX_FRAMES // 3 : MAX_FRAMES // 3 + omitted]
        return steps, omitted


def read_chain(exc: BaseException, traceback: Traceback | None = None) -> list[Link]:
    """Return the outermost exception first. Cycles end, and so does a very long chain."""
    links: dict[int, Link] = {}
    pending = [("raised", 0, exc)]
    while pending and len(links) < MAX_EXCEPTIONS:
        relation, depth, current = pending.pop()
        if id(current) in links:
            continue
        frames = traceback if traceback and current is exc else Traceback(current)
        links[id(current)] = Link(relation, depth, current, frames)
        if current.__cause__ is not None:
            pending.append(("cause", depth + 1, current.__cause__))
        elif current.__context__ is not None and not current.__suppress_context__:
            pending.append(("context", depth + 1, current.__context__))
        if isinstance(current, BaseExceptionGroup):
            members = reversed(current.exceptions[:MAX_EXCEPTIONS])
            pending += (("member", depth + 1, member) for member in members)
    return list(links.values())


def type_name(kind: type) -> str:
    module = "" if kind.__module__ == "builtins" else f"{kind.__module__}."
    return storable(module + kind.__qualname__, MAX_NAME)
