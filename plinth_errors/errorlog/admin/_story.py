"""What is stored about one occurrence, the same for the page and for the Markdown."""

from typing import Any

from plinth_errors.errorlog.models import Occurrence


def story_of(occurrence: Occurrence | None, sampled: Occurrence | None) -> dict[str, Any]:
    """From another occurrence's sample it takes the code, and nothing about that request."""
    summary = (occurrence and occurrence.summary) or {}
    sample = (sampled and sampled.sample) or {}
    story = {
        "exceptions": sample.get("exceptions", []),
        "sql": sample.get("sql"),
        "templates": sample.get("templates", []),
        "tags": summary.get("tags", []),
    }
    if sampled == occurrence:
        own = ("context", "path", "body", "details")
        return story | {"context": [], **{name: sample[name] for name in own if name in sample}}
    story["exceptions"] = [_code_of(link) for link in story["exceptions"]]
    if summary and story["exceptions"]:
        story["exceptions"][0]["message"] = summary["message"]
    return story | {
        "context": [],
        **{
            name: summary[name]
            for name in ("message", "cause", "context", "ids")
            if name in summary
        },
    }


def _code_of(link: dict[str, Any]) -> dict[str, Any]:
    frames = [{**frame, "locals": []} for frame in link["frames"]]
    return {**link, "message": "", "notes": [], "frames": frames}
