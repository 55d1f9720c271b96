"""What is stored about one occurrence, in the order in which the page and the Markdown tell it."""

import itertools
import re
import textwrap
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from plinth_errors.errorlog._collect.clues import CLUES
from plinth_errors.errorlog.models import ErrorGroup, Occurrence

_RELATIONS = {"cause": _("Caused by"), "context": _("While handling"), "member": _("Includes")}
# With no more than this, none of a frame's variables is folded.
_FEW_VARIABLES = 4


@dataclass
class Frame:
    """One stored frame. A line is its number, and its text before, in and after the mark."""

    stored: dict[str, Any]
    has_raised: bool
    lines: list[tuple[int, str, str, str]]
    variables: list[list[str]]  # those that the failing line names
    other_variables: list[list[str]]


@dataclass
class Story:
    type: str
    message: str
    context: dict[str, str]
    tags: list[list[str]]
    clues: list[tuple[Any, str]]
    exceptions: list[dict[str, Any]]
    versions: str

    @property
    def endpoint(self) -> str:
        """The method and the route, or the task."""
        names = ("Method", "Route") if "Route" in self.context else ("Task",)
        return " ".join(filter(None, map(self.context.get, names)))


def story_of(group: ErrorGroup, occurrence: Occurrence | None, sampled: Occurrence | None) -> Story:
    """Tell an occurrence. From another one's sample it takes the code, and none of the data."""
    summary = (occurrence and occurrence.summary) or {}
    sample = (sampled and sampled.sample) or {}
    is_own = sampled == occurrence
    links = sample.get("exceptions", [])
    message = summary.get("message", "" if occurrence else group.message)
    return Story(
        type=links[0]["type"] if is_own and links else group.type,
        message=links[0]["message"] if is_own and links else message,
        context=dict((sample if is_own else summary).get("context", ())),
        tags=summary.get("tags", []),
        clues=[(label, text) for label, text in _clues(summary, sample, is_own) if text],
        exceptions=[_exception(link, is_own) for link in links],
        versions=sample.get("versions", ""),
    )


def _clues(summary: dict[str, Any], sample: dict[str, Any], is_own: bool) -> list[tuple[Any, Any]]:
    own = sample if is_own else {}
    templates = (f"{name}:{line} {tag}" for name, line, tag in sample.get("templates", ()))
    links = own.get("exceptions", [])
    is_repeat = links and links[0]["message"] == links[-1]["message"]  # a driver's error, wrapped
    return [
        (_("Caused by"), not is_repeat and summary.get("cause")),
        (_("Template"), "\n".join(templates)),
        ("SQL", sample.get("sql")),
        (_("Details"), own.get("details")),
        (_("Ids"), not is_own and _assignments(summary.get("ids", ()))),
        *((clue.label, (own if clue.is_data else sample).get(clue.key)) for clue in CLUES),
        (_("Path values"), _assignments(own.get("path", ()))),
    ]


def _assignments(pairs: Any) -> str:
    return ", ".join(f"{name} = {value}" for name, value in pairs)


def _exception(link: dict[str, Any], is_own: bool) -> dict[str, Any]:
    """Put the frame that raised first. Runs of the others fold, unless they are the project's."""
    frames = [_frame(frame, not index, is_own) for index, frame in enumerate(link["frames"][::-1])]
    runs = itertools.groupby(frames[1:], key=lambda frame: frame.stored["in_project"])
    return {
        **link,
        **({} if is_own else {"message": "", "notes": []}),
        "label": _RELATIONS.get(link["relation"], ""),
        "raising": frames[0] if frames else None,
        "runs": [{"in_project": in_project, "frames": list(run)} for in_project, run in runs],
    }


def _frame(stored: dict[str, Any], has_raised: bool, is_own: bool) -> Frame:
    """Mark the failing expression. An earlier release stored only its line."""
    texts = [text for _, text in stored["source"]]
    indent = max(map(len, texts), default=0) - max(
        map(len, textwrap.dedent("\n".join(texts)).split("\n"))
    )
    first, start, last, end = stored.get("mark") or (stored["line"], 0, stored["line"], None)
    lines = []
    for number, text in stored["source"]:
        left = max(start if number == first else 0, len(text) - len(text.lstrip()))
        right = end if number == last and end is not None else len(text)
        is_marked = first <= number <= last
        parts = (
            (text[indent:left], text[left:right], text[right:])
            if is_marked
            else (text[indent:], "", "")
        )
        lines.append((number, *parts))
    variables = stored.get("locals", []) if is_own else []
    named = set(re.findall(r"\w+", " ".join("".join(line[1:]) for line in lines if line[2])))
    variables = sorted(variables, key=lambda pair: pair[0] not in named)
    shown = max(_FEW_VARIABLES, sum(name in named for name, _ in variables))
    shown = len(variables) if len(variables) == shown + 1 else shown
    return Frame(stored, has_raised, lines, variables[:shown], variables[shown:])
