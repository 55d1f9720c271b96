"""A chain of exceptions as plain values that hold no frames."""

import dis
import linecache
import signal
from itertools import islice
from types import CodeType, TracebackType
from typing import Any, NamedTuple

from plinth_errors._describe.chain import MAX_NAME, Link, read_chain, type_name
from plinth_errors._describe.evidence import Evidence
from plinth_errors._describe.origin import MAX_WORDS, Author, OriginMask
from plinth_errors._describe.origin.secrets import secrets_of
from plinth_errors._describe.safe_text import message_of
from plinth_errors._describe.scrub import LOOKAHEAD, Marked, Scrubber, storable
from plinth_errors._describe.scrub.drivers import without_row_values
from plinth_errors._project_code import is_project
from plinth_errors._translate.facts import Facts

MAX_MESSAGE = 2000
MAX_NOTES = 10
MAX_NOTE = 500

_RAISE = dis.opmap["RAISE_VARARGS"]


class Frame(NamedTuple):
    module: str
    function: str
    path: str
    line: int
    code: CodeType
    offset: int  # of the instruction that failed

    def position(self) -> tuple[Any, ...]:
        """Return the failing expression's first and last line, and its columns there, in bytes."""
        return next(islice(self.code.co_positions(), max(0, self.offset // 2), None), (None,) * 4)

    def source(self) -> str:
        return linecache.getline(self.path, self.line).strip()


class ExceptionText(NamedTuple):
    """One exception of a chain. Its texts are `Marked` until it is `scrubbed`."""

    relation: str
    depth: int
    type: str
    message: str
    notes: list[str]
    frames: list[Frame]
    frames_omitted: int

    def scrubbed(self, scrubber: Scrubber) -> "ExceptionText":
        notes = [scrubber.text(note, MAX_NOTE) for note in self.notes]
        frames = [
            Frame(
                storable(m, MAX_NAME),
                storable(f, MAX_NAME),
                storable(p, 2 * MAX_NAME),
                line,
                code,
                offset,
            )
            for m, f, p, line, code, offset in self.frames
        ]
        message = scrubber.text(self.message, MAX_MESSAGE)
        return self._replace(message=message, notes=notes, frames=frames)


class Describer:
    """Reads a failure's texts, and marks what is private in them. Scrubbing can come later."""

    def __init__(self, evidence: Evidence, *, shows_data: bool, other_texts: list[str]) -> None:
        self.secrets = secrets_of(evidence)
        chain = evidence.chain
        # One that was raised `from None` may still be quoted.
        hidden = [
            e.__context__ for _, _, e, _ in chain if e.__suppress_context__ and not e.__cause__
        ]
        context = [message_of(exc, MAX_NOTE) for exc in hidden if exc is not None]
        raw = list(map(_read, chain))
        texts = [*other_texts, *context, *(t for e in raw for t in (e.message, *e.notes))]
        # A secret may be in the part of the request that was not read, so then all data goes.
        is_whole = not any(node.is_cut for node in evidence.request_nodes)
        self._mask = OriginMask(
            evidence, _within_bound(texts), secrets_only=shows_data and is_whole
        )
        for quoted in context:
            self.mark(quoted, MAX_NOTE)
        self.exceptions: list[ExceptionText] = []
        # Causes first, since a wrapper quotes them. The outermost has an allowance of its own.
        for link, text in zip(reversed(chain), reversed(raw), strict=True):
            if link is chain[0]:
                self._mask.room = MAX_WORDS
            author = _author(link)
            message = self.mark(text.message, MAX_MESSAGE, author)
            if (
                author == "project" and type(link.exception) is KeyError
            ):  # its quotes are not its author's
                message.spans = self.mark(f" {text.message[1:-1]}", MAX_MESSAGE, "project").spans
            notes = [self.mark(note, MAX_NOTE, "project") for note in text.notes]
            self.exceptions.insert(0, text._replace(message=message, notes=list(notes)))

    def mark(self, text: str, limit: int, author: Author = "library") -> Marked:
        """Mark the private parts of one of the failure's texts, as far as it will be shown."""
        marked = Marked(text[: limit + LOOKAHEAD])
        marked.spans = self._mask.spans(text[: limit + 50], author)
        return marked


def describe_scrubbed(facts: Facts, *, shows_data: bool) -> list[ExceptionText]:
    """Describe a request's failure, ready to be sent out."""
    evidence = Evidence(read_chain(facts.exception, facts.traceback), facts.request)
    describer = Describer(evidence, shows_data=shows_data, other_texts=[])
    evidence.release()
    scrubber = Scrubber(describer.secrets)
    return [text.scrubbed(scrubber) for text in describer.exceptions]


def as_text(links: list[ExceptionText]) -> str:
    lines = []
    for link in links:
        lines += [f"{'' if link.depth == 0 else link.relation + ': '}{link.type}: {link.message}"]
        lines += link.notes
        lines += [f'  File "{f.path}", line {f.line}, in {f.function}' for f in link.frames]
    return "\n".join(lines)


def _read(link: Link) -> ExceptionText:
    exc, (steps, omitted) = link.exception, link.kept_steps()
    notes = vars(exc).get("__notes__")
    notes = (
        [note for note in notes[:MAX_NOTES] if isinstance(note, str)]
        if isinstance(notes, list)
        else []
    )
    # With enough past the limit to see a secret that the cut would halve.
    message = without_row_values(message_of(exc, MAX_MESSAGE + LOOKAHEAD), exc)
    if isinstance(exc, SystemExit) and link.traceback.interrupting_signal == signal.SIGABRT:
        message = "the server's timeout ended this worker"  # gunicorn says only "1"
    frames = list(map(_frame, steps))
    return ExceptionText(
        link.relation, link.depth, type_name(type(exc)), message, notes, frames, omitted
    )


def _frame(step: TracebackType) -> Frame:
    code, module = step.tb_frame.f_code, step.tb_frame.f_globals.get("__name__") or ""
    return Frame(
        module, code.co_qualname, code.co_filename, step.tb_lineno or 0, code, step.tb_lasti
    )


def _within_bound(texts: list[str]) -> list[str]:
    """Cut the texts to what the mask can get through."""
    return [text[: max(100, min(MAX_MESSAGE, 24 * MAX_WORDS // len(texts)))] for text in texts]


def _author(link: Link) -> Author:
    """Say whose code made the message. One that no `raise` made comes from compiled code."""
    if not link.traceback.steps:
        return "project"
    step = link.traceback.steps[-1]
    code = step.tb_frame.f_code
    if code.co_code[step.tb_lasti] != _RAISE:
        return "python" if type(link.exception).__module__ == "builtins" else "library"
    return "project" if is_project(link.traceback.modules[-1], code.co_filename) else "library"
