"""An exception with its causes and group members, as plain values that hold no frames."""

from collections.abc import Iterator
from traceback import walk_tb
from typing import NamedTuple

from plinth_errors._base.internals.tracebacks import module_of
from plinth_errors._describe.safe_text import message_of
from plinth_errors._describe.scrub import LOOKAHEAD, Scrubber, storable
from plinth_errors._describe.scrub.drivers import without_row_values

MAX_EXCEPTIONS = 10
MAX_FRAMES = 60
MAX_MESSAGE = 2000
MAX_NOTES = 10
MAX_NOTE = 500
MAX_NAME = 255


class Frame(NamedTuple):
    module: str
    function: str
    path: str
    line: int


class Link(NamedTuple):
    """One exception of a chain. Its text is raw until `scrubbed`."""

    relation: str  # to the link it hangs from: "raised", "cause", "context" or "member"
    depth: int
    type: str
    message: str
    notes: list[str]
    frames: list[Frame]
    frames_omitted: int

    def scrubbed(self, scrubber: Scrubber) -> "Link":
        notes = [scrubber.text(note, MAX_NOTE) for note in self.notes]
        return self._replace(message=scrubber.text(self.message, MAX_MESSAGE), notes=notes)


def walk(exc: BaseException) -> Iterator[tuple[str, int, BaseException]]:
    """The outermost exception first. Cycles end, and so does a very long chain."""
    pending = [("raised", 0, exc)]
    seen: set[int] = set()
    while pending and len(seen) < MAX_EXCEPTIONS:
        relation, depth, current = pending.pop()
        if id(current) in seen:
            continue
        seen.add(id(current))
        yield relation, depth, current
        if current.__cause__ is not None:
            pending.append(("cause", depth + 1, current.__cause__))
        elif current.__context__ is not None and not current.__suppress_context__:
            pending.append(("context", depth + 1, current.__context__))
        if isinstance(current, BaseExceptionGroup):
            members = current.exceptions[:MAX_EXCEPTIONS]
            pending += [("member", depth + 1, member) for member in reversed(members)]


def describe(exc: BaseException) -> list[Link]:
    return [_link(*step) for step in walk(exc)]


def type_name(kind: type) -> str:
    module = "" if kind.__module__ == "builtins" else f"{kind.__module__}."
    return storable(module + kind.__qualname__, MAX_NAME)


def as_text(links: list[Link]) -> str:
    lines = []
    for link in links:
        lines += [f"{'' if link.depth == 0 else link.relation + ': '}{link.type}: {link.message}"]
        lines += link.notes
        lines += [f'  File "{f.path}", line {f.line}, in {f.function}' for f in link.frames]
    return "\n".join(lines)


def _link(relation: str, depth: int, exc: BaseException) -> Link:
    steps = list(walk_tb(exc.__traceback__))
    omitted = max(0, len(steps) - MAX_FRAMES)
    if omitted:  # keep how it began and, above all, how it ended
        del steps[MAX_FRAMES // 3 : MAX_FRAMES // 3 + omitted]
    frames = [
        Frame(
            storable(module_of(frame), MAX_NAME),
            storable(frame.f_code.co_qualname, MAX_NAME),
            storable(frame.f_code.co_filename, 2 * MAX_NAME),
            line or 0,
        )
        for frame, line in steps
    ]
    notes = vars(exc).get("__notes__")
    notes = notes[:MAX_NOTES] if isinstance(notes, list) else []
    notes = [note[: MAX_NOTE + LOOKAHEAD] for note in notes if isinstance(note, str)]
    message = without_row_values(message_of(exc, MAX_MESSAGE + LOOKAHEAD), exc)
    return Link(relation, depth, type_name(type(exc)), message, notes, frames, omitted)
