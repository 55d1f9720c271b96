"""An error as Markdown, for a ticket, and as JSON."""

import re
from typing import Any

from plinth_errors.errorlog.models import ErrorGroup, Occurrence

RELATIONS = {"raised": "", "cause": "Caused by", "context": "While handling", "member": "Includes"}

_GROUP_FIELDS = (
    *("fingerprint", "status", "regressed", "type", "message", "culprit", "code", "count"),
    *("first_seen", "last_seen", "first_release", "last_release"),
    *("shed_occurrences", "shed_samples"),
)
_OCCURRENCE_FIELDS = ("trace_id", "request_id", "instance", "occurred_at")


def sample_of(sampled: Occurrence | None) -> dict[str, Any]:
    return sampled.sample if sampled and sampled.sample else {"exceptions": [], "context": []}


def as_json(
    group: ErrorGroup, occurrence: Occurrence | None, sampled: Occurrence | None
) -> dict[str, Any]:
    return {
        "group": _values(group, _GROUP_FIELDS),
        "occurrence": occurrence and _values(occurrence, _OCCURRENCE_FIELDS),
        "sample": sampled and {**_values(sampled, _OCCURRENCE_FIELDS), **(sampled.sample or {})},
    }


def as_markdown(
    group: ErrorGroup, occurrence: Occurrence | None, sampled: Occurrence | None
) -> str:
    """Stored text stands only in code spans and fences, where Markdown leaves it alone."""
    sample = sample_of(sampled)
    facts: list[Any] = [("Where", group.culprit), ("Count", group.count)]
    facts += [("First seen", group.first_seen), ("Last seen", group.last_seen)]
    if occurrence:
        facts += [("Trace id", occurrence.trace_id), ("Time", occurrence.occurred_at)]
    if sampled and sampled != occurrence:
        facts += [("The rest is from trace id", sampled.trace_id)]
    lines = [f"### {_span(group.type)}", ""]
    lines += [f"- {name}: {_span(value)}" for name, value in facts + sample["context"] if value]
    text = "\n\n".join(map(_traceback, sample["exceptions"])) or group.message
    fence = _ticks(text, at_least=3)
    return "\n".join([*lines, "", f"{fence}text", text, fence, ""])


def _traceback(link: dict[str, Any]) -> str:
    lines = [f"{RELATIONS[link['relation']]} {link['type']}: {link['message']}".lstrip()]
    lines += link["notes"]
    for frame in link["frames"]:
        lines.append(f'  File "{frame["path"]}", line {frame["line"]}, in {frame["function"]}')
        lines += [f"    {text.strip()}" for n, text in frame["source"] if n == frame["line"]]
    return "\n".join(lines)


def _span(value: object) -> str:
    text = " ".join(str(value).split())
    ticks, padding = _ticks(text, at_least=1), " " if "`" in text else ""
    return f"{ticks}{padding}{text}{padding}{ticks}"


def _ticks(text: str, at_least: int) -> str:
    return "`" * max([at_least, *(len(run) + 1 for run in re.findall("`+", text))])


def _values(row: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}
