"""An exception with its causes and group members, as plain values that hold no frames."""

from types import TracebackType
from typing import NamedTuple

from plinth_errors._base.internals.tracebacks import depth_of_drf_view, module_of
from plinth_errors._describe.causes import walk
from plinth_errors._describe.safe_text import message_of
from plinth_errors._describe.scrub import LOOKAHEAD, Scrubber, storable
from plinth_errors._describe.scrub.drivers import without_row_values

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
        frames = [
            Frame(
                storable(module, MAX_NAME),
                storable(function, MAX_NAME),
                storable(path, 2 * MAX_NAME),
                line,
            )
            for module, function, path, line in self.frames
        ]
        message = scrubber.text(self.message, MAX_MESSAGE)
        return self._replace(message=message, notes=notes, frames=frames)


def describe(exc: BaseException) -> list[Link]:
    return [_link(*step) for step in walk(exc)]


def type_name(kind: type) -> str:
    module = "" if kind.__module__ == "builtins" else f"{kind.__module__}."
    return storable(module + kind.__qualname__, MAX_NAME)


def raw_message(exc: BaseException, limit: int) -> str:
    """With enough past `limit` for the scrubber to see a secret that the cut would halve."""
    return without_row_values(message_of(exc, limit + LOOKAHEAD), exc)


def as_text(links: list[Link]) -> str:
    lines = []
    for link in links:
        lines += [f"{'' if link.depth == 0 else link.relation + ': '}{link.type}: {link.message}"]
        lines += link.notes
        lines += [f'  File "{f.path}", line {f.line}, in {f.function}' for f in link.frames]
    return "\n".join(lines)


def kept_steps(exc: BaseException) -> tuple[list[TracebackType], int]:
    """The traceback's entries, and how many were left out."""
    steps, step = [], exc.__traceback__
    while step is not None:
        steps.append(step)
        step = step.tb_next
    # DRF raises an unknown exception again, which repeats `dispatch` and adds two frames.
    frames = [step.tb_frame for step in steps]
    if again := depth_of_drf_view(frames):
        del steps[frames.index(frames[again]) : again]
    omitted = max(0, len(steps) - MAX_FRAMES)
    if omitted:  # keep how it began and, above all, how it ended
        del steps[MAX_FRAMES // 3 : MAX_FRAMES // 3 + omitted]
    return steps, omitted


def _link(relation: str, depth: int, exc: BaseException) -> Link:
    steps, omitted = kept_steps(exc)
    frames = []
    for step in steps:
        code, line = step.tb_frame.f_code, step.tb_lineno or 0
        frames.append(Frame(module_of(step.tb_frame), code.co_qualname, code.co_filename, line))
    notes = vars(exc).get("__notes__")
    notes = notes[:MAX_NOTES] if isinstance(notes, list) else []
    notes = [note[: MAX_NOTE + LOOKAHEAD] for note in notes if isinstance(note, str)]
    return Link(
        relation, depth, type_name(type(exc)), raw_message(exc, MAX_MESSAGE), notes, frames, omitted
    )
