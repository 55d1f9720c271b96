"""An error as Markdown, for a ticket or a terminal, and as JSON."""

import re
from typing import Any

from django.utils import translation

from plinth_errors.errorlog._review.story import Frame, story_of
from plinth_errors.errorlog.models import ErrorGroup, Occurrence

_GROUP_FIELDS = (
    *("fingerprint", "status", "regressed", "type", "message", "culprit", "code", "count"),
    *("first_seen", "last_seen", "first_release", "last_release"),
    *("shed_occurrences", "shed_samples", "is_warning", "endpoint", "users", "note", "ticket_url"),
    *("muted_until", "waits_for_release"),
)
_OCCURRENCE_FIELDS = ("trace_id", "request_id", "instance", "occurred_at")
_NOTATION = (
    "Private values are left out: `‹body.name›` names a source, and `<str 12>` a type and size."
)


def group_as_json(group: ErrorGroup) -> dict[str, Any]:
    return _values(group, ("id", *_GROUP_FIELDS))


def as_json(
    group: ErrorGroup, occurrence: Occurrence | None, sampled: Occurrence | None
) -> dict[str, Any]:
    return {
        "group": group_as_json(group),
        "occurrence": occurrence and _values(occurrence, (*_OCCURRENCE_FIELDS, "summary")),
        "sample": sampled and {**_values(sampled, _OCCURRENCE_FIELDS), **(sampled.sample or {})},
    }


@translation.override(None)
def as_markdown(
    group: ErrorGroup, occurrence: Occurrence | None, sampled: Occurrence | None
) -> str:
    """Tell it as the page does, cause first. Stored text stands only in code spans and fences."""
    story = story_of(group, occurrence, sampled)
    blocks = [f"### {_span(': '.join(filter(None, (story.type, story.message))))}"]
    blocks.append(" in ".join(map(_span, filter(None, (story.endpoint, group.culprit)))))
    clues = _bullets([(label, line) for label, text in story.clues for line in text.split("\n")])
    for index, link in enumerate(story.exceptions):
        if index:
            title = ": ".join(filter(None, (link["type"], link["message"])))
            blocks.append(f"#### {link['label']} {_span(title)}")
        blocks.append(_bullets([("Note", note) for note in link["notes"]]))
        blocks += [_frame(link["raising"])] if link["raising"] else []
        blocks += [] if index else [clues]
        for run in link["runs"]:
            if run["in_project"]:
                blocks += map(_frame, run["frames"])
            else:
                packages = dict.fromkeys(
                    f.stored["module"].partition(".")[0] for f in run["frames"]
                )
                blocks.append(
                    f"Library frames: {len(run['frames'])}, in {_span(', '.join(packages))}"
                )
    facts: list[Any] = [
        ("Error", group.pk),
        ("State", "resolved in the next release" if group.waits_for_release else group.status),
        ("Muted until", group.status == "muted" and group.muted_until),
        ("Level", "warning" * group.is_warning),
    ]
    facts += [
        ("Count", group.count),
        ("First seen", group.first_seen),
        ("Last seen", group.last_seen),
    ]
    if occurrence:
        facts += [("Trace id", occurrence.trace_id), ("Time", occurrence.occurred_at)]
    if sampled and sampled != occurrence:
        facts += [("The traceback is from trace id", sampled.trace_id)]
    facts += [*story.context.items(), *(("Tag", f"{name}:{value}") for name, value in story.tags)]
    facts += [("Versions", story.versions), ("Note", group.note), ("Ticket", group.ticket_url)]
    blocks += ["" if story.exceptions else clues, "#### Context", _bullets(facts), _NOTATION]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _frame(frame: Frame) -> str:
    stored, lines = frame.stored, []
    for number, before, marked, after in frame.lines:
        lines.append(f"{number:5} {before}{marked}{after}".rstrip())
        lines += [" " * (6 + len(before)) + "^" * len(marked)] * bool(marked)
    lines += [f"{name} = {value}" for name, value in (*frame.variables, *frame.other_variables)]
    fence = _ticks(code := "\n".join(lines), at_least=3)
    place = f"{_span(stored['function'])}, {_span(stored['path'])} line {stored['line']}"
    return (
        f"{'Raised in' if frame.has_raised else 'Called from'} {place}"
        + f"\n\n{fence}\n{code}\n{fence}" * bool(code)
    )


def _bullets(facts: list[tuple[Any, Any]]) -> str:
    return "\n".join(f"- {name}: {_span(value)}" for name, value in facts if value)


def _span(value: object) -> str:
    text = " ".join(str(value).split())
    ticks, padding = _ticks(text, at_least=1), " " if "`" in text else ""
    return f"{ticks}{padding}{text}{padding}{ticks}"


def _ticks(text: str, at_least: int) -> str:
    return "`" * max([at_least, *(len(run) + 1 for run in re.findall("`+", text))])


def _values(row: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}
