"""A chain of exceptions as plain values that hold no frames."""

from typing import NamedTuple

from plinth_errors._describe.chain import MAX_NAME, Link, read_chain, type_name
from plinth_errors._describe.evidence import Evidence
from plinth_errors._describe.safe_text import message_of
from plinth_errors._describe.scrub import LOOKAHEAD, Scrubber, storable
from plinth_errors._describe.scrub.drivers import without_row_values
from plinth_errors._describe.scrub.known_secrets import secrets_of
from plinth_errors._translate.facts import Facts

MAX_MESSAGE = 2000
MAX_NOTES = 10
MAX_NOTE = 500


class Frame(NamedTuple):
    module: str
    function: str
    path: str
    line: int


class ExceptionText(NamedTuple):
    """One exception of a chain. Its text is raw until `scrubbed`."""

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
            Frame(storable(m, MAX_NAME), storable(f, MAX_NAME), storable(p, 2 * MAX_NAME), line)
            for m, f, p, line in self.frames
        ]
        message = scrubber.text(self.message, MAX_MESSAGE)
        return self._replace(message=message, notes=notes, frames=frames)


def describe(link: Link) -> ExceptionText:
    exc, (steps, omitted) = link.exception, link.kept_steps()
    frames = []
    for step in steps:
        code, module = step.tb_frame.f_code, step.tb_frame.f_globals.get("__name__") or ""
        frames.append(Frame(module, code.co_qualname, code.co_filename, step.tb_lineno or 0))
    notes = vars(exc).get("__notes__")
    notes = notes[:MAX_NOTES] if isinstance(notes, list) else []
    notes = [note[: MAX_NOTE + LOOKAHEAD] for note in notes if isinstance(note, str)]
    message = raw_message(exc, MAX_MESSAGE)
    return ExceptionText(
        link.relation, link.depth, type_name(type(exc)), message, notes, frames, omitted
    )


def describe_scrubbed(facts: Facts) -> list[ExceptionText]:
    """Describe a request's failure, ready to be sent out."""
    evidence = Evidence(read_chain(facts.exception, facts.traceback), facts.request)
    scrubber = Scrubber(secrets_of(evidence))
    return [describe(link).scrubbed(scrubber) for link in evidence.chain]


def raw_message(exc: BaseException, limit: int) -> str:
    """Return the message, with enough past `limit` to see a secret that the cut would halve."""
    return without_row_values(message_of(exc, limit + LOOKAHEAD), exc)


def as_text(links: list[ExceptionText]) -> str:
    lines = []
    for link in links:
        lines += [f"{'' if link.depth == 0 else link.relation + ': '}{link.type}: {link.message}"]
        lines += link.notes
        lines += [f'  File "{f.path}", line {f.line}, in {f.function}' for f in link.frames]
    return "\n".join(lines)
