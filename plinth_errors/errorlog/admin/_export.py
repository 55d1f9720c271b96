"""An error as Markdown, for a ticket, and as JSON."""

import re
from typing import Any

from plinth_errors.errorlog.admin._story import story_of
from plinth_errors.errorlog.models import ErrorGroup, Occurrence

# Python's own sentences, which stand between a cause and what it led to.
_LEADS_TO = {
    "cause": "The above exception was the direct cause of the following exception:",
    "context": "During handling of the above exception, another exception occurred:",
    "member": "The above exception is a member of the following group:",
}

_GROUP_FIELDS = (
    *("fingerprint", "status", "regressed", "type", "message", "culprit", "code", "count"),
    *("first_seen", "last_seen", "first_release", "last_release"),
    *("shed_occurrences", "shed_samples", "is_warning", "endpoint", "users", "note", "ticket_url"),
)
_OCCURRENCE_FIELDS = ("trace_id", "request_id", "instance", "occurred_at")


def as_json(
    group: ErrorGroup, occurrence: Occurrence | None, sampled: Occurrence | None
) -> dict[str, Any]:
    return {
        "group": _values(group, _GROUP_FIELDS),
        "occurrence": occurrence and _values(occurrence, (*_OCCURRENCE_FIELDS, "summary")),
        "sample": sampled and {**_values(sampled, _OCCURRENCE_FIELDS), **(sampled.sample or {})},
    }


def as_markdown(
    group: ErrorGroup, occurrence: Occurrence | None, sampled: Occurrence | None
) -> str:
    """Stored text stands only in code spans and fences, where Markdown leaves it alone."""
    story = story_of(occurrence, sampled)
    facts: list[Any] = [("Level", "warning" * group.is_warning), ("Where", group.culprit)]
    facts += [
        ("Count", group.count),
        ("First seen", group.first_seen),
        ("Last seen", group.last_seen),
    ]
    if occurrence:
        facts += [("Trace id", occurrence.trace_id), ("Time", occurrence.occurred_at)]
    if sampled and sampled != occurrence:
        facts += [("The traceback is from trace id", sampled.trace_id)]
    facts += [("Message", story.get("message")), ("Cause", story.get("cause")), *story["context"]]
    facts += [("Tag", f"{name}:{value}") for name, value in story["tags"]]
    facts += [("Id", f"{name} = {value}") for name, value in story.get("ids", ())]
    facts += [("Path value", f"{name} = {value}") for name, value in story.get("path", ())]
    facts += [("Body", story.get("body")), ("Details", story.get("details"))]
    facts += [("Template", f"{name}, line {line}: {tag}") for name, line, tag in story["templates"]]
    facts += [("Note", group.note), ("Ticket", group.ticket_url)]
    lines = [f"### {_span(group.type)}", ""]
    lines += [f"- {name}: {_span(value)}" for name, value in facts if value]
    # Python prints the first cause first, and the exception that was raised last.
    text = "\n\n".join(map(_traceback, reversed(story["exceptions"])))
    blocks = [
        ("text", text or (group.message if occurrence is None else "")),
        ("sql", story["sql"]),
    ]
    for language, block in blocks:
        if block:
            fence = _ticks(block, at_least=3)
            lines += ["", fence + language, block, fence]
    return "\n".join([*lines, ""])


def _traceback(link: dict[str, Any]) -> str:
    lines = ["Traceback (most recent call last):"] * bool(link["frames"])
    for frame in link["frames"]:
        lines.append(f'  File "{frame["path"]}", line {frame["line"]}, in {frame["function"]}')
        lines += [f"    {text.strip()}" for n, text in frame["source"] if n == frame["line"]]
        lines += [f"      {name} = {value}" for name, value in frame.get("locals", ())]
    lines += [": ".join(filter(None, (link["type"], link["message"]))), *link["notes"]]
    if sentence := _LEADS_TO.get(link["relation"]):
        lines += ["", sentence]
    return "\n".join(lines)


def _span(value: object) -> str:
    text = " ".join(str(value).split())
    ticks, padding = _ticks(text, at_least=1), " " if "`" in text else ""
    return f"{ticks}{padding}{text}{padding}{ticks}"


def _ticks(text: str, at_least: int) -> str:
    return "`" * max([at_least, *(len(run) + 1 for run in re.findall("`+", text))])


def _values(row: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}
