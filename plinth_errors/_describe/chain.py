"""An exception with its causes and the members of its groups."""

from collections.abc import Iterator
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
    links = [Link("raised", 0, exc, traceback or Traceback(exc))]
    pending = list(_next_links(exc, 1))
    while pending and len(links) < MAX_EXCEPTIONS:
        relation, depth, current = pending.pop()
        if all(link.exception is not current for link in links):
            links.append(Link(relation, depth, current, Traceback(current)))
            pending += _next_links(current, depth + 1)
    return links


def type_name(kind: type) -> str:
    module = "" if kind.__module__ == "builtins" else f"{kind.__module__}."
    return storable(module + kind.__qualname__, MAX_NAME)


def _next_links(exc: BaseException, depth: int) -> Iterator[tuple[str, int, BaseException]]:
    if exc.__cause__ is not None:
        yield "cause", depth, exc.__cause__
    elif exc.__context__ is not None and not exc.__suppress_context__:
        yield "context", depth, exc.__context__
    if isinstance(exc, BaseExceptionGroup):
        yield from (("member", depth, m) for m in reversed(exc.exceptions[:MAX_EXCEPTIONS]))
