"""A snapshot, scrubbed and with its source lines, as the JSON that is stored."""

import json
import linecache
import socket
from typing import Any, NamedTuple

from plinth_errors._describe.chain import MAX_EXCEPTIONS, MAX_FRAMES, MAX_NOTES, Frame, Link
from plinth_errors._describe.scrub import Scrubber
from plinth_errors.errorlog._collect.project import is_project
from plinth_errors.errorlog._collect.snapshot import MAX_VALUE, Snapshot
from plinth_errors.errorlog._settings import log_config

FORMAT_VERSION = 1
MAX_BYTES = 64_000
MAX_LINE = 200


class Detail(NamedTuple):
    exceptions: int
    frames: int
    notes: int
    lines_around: int
    value_length: int = MAX_VALUE


# Tried in turn until the sample fits. The last fits whatever its text is.
_DETAILS = (
    Detail(MAX_EXCEPTIONS, MAX_FRAMES, MAX_NOTES, lines_around=3),
    Detail(MAX_EXCEPTIONS, 15, MAX_NOTES, lines_around=1),
    Detail(3, 8, 2, lines_around=0),
    Detail(1, 1, 0, lines_around=0, value_length=60),
)


def build_sample(snapshot: Snapshot) -> dict[str, Any]:
    scrubber, options = Scrubber(snapshot.secrets), log_config()
    links = [link.scrubbed(scrubber) for link in snapshot.links]
    server = {
        "Host": socket.gethostname(),
        "Release": options.release,
        "Environment": options.environment,
    }
    for detail in _DETAILS:
        # Pairs, since PostgreSQL does not keep the order of an object's members.
        context = [[k, scrubber.text(v, detail.value_length)] for k, v in snapshot.context.items()]
        sample = {
            "version": FORMAT_VERSION,
            "context": context + [[name, value] for name, value in server.items() if value],
            "exceptions": [_link(link, scrubber, detail) for link in links[: detail.exceptions]],
        }
        if len(json.dumps(sample)) <= MAX_BYTES:
            break
    return sample


def _link(link: Link, scrubber: Scrubber, detail: Detail) -> dict[str, Any]:
    frames = link.frames[-detail.frames :]
    return {
        **link._asdict(),
        "notes": link.notes[: detail.notes],
        "frames": [_frame(frame, scrubber, detail.lines_around) for frame in frames],
        "frames_omitted": link.frames_omitted + len(link.frames) - len(frames),
    }


def _frame(frame: Frame, scrubber: Scrubber, lines_around: int) -> dict[str, Any]:
    in_project = is_project(frame.module, frame.path)
    around = lines_around if in_project else 0
    numbers = range(max(1, frame.line - around), frame.line + around + 1)
    lines = ((number, linecache.getline(frame.path, number)) for number in numbers)
    source = [[number, scrubber.source(line.rstrip(), MAX_LINE)] for number, line in lines if line]
    return {**frame._asdict(), "in_project": in_project, "source": source}
