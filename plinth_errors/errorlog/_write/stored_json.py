"""A snapshot as the JSON that is stored: scrubbed, bounded, and with its source lines.

Lists of pairs stand in for objects, since PostgreSQL does not keep the order of members.
"""

import json
import linecache
import socket
from typing import Any, NamedTuple

from plinth_errors._describe.chain import MAX_EXCEPTIONS, MAX_FRAMES
from plinth_errors._describe.exception_text import MAX_NOTES, ExceptionText, Frame
from plinth_errors._describe.names import MAX_KEY
from plinth_errors._describe.scrub import Marked, Scrubber, storable
from plinth_errors._describe.sql import MAX_SHOWN
from plinth_errors._project_code import is_project
from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._collect.context import MAX_TAG_VALUE
from plinth_errors.errorlog._collect.outline import Outline
from plinth_errors.errorlog._collect.snapshot import (
    MAX_SUMMARY_MESSAGE,
    MAX_VALUE,
    Detail,
    Named,
    Snapshot,
)
from plinth_errors.errorlog._write.versions import versions_for

FORMAT_VERSION = 3
MAX_SAMPLE_BYTES = 64_000
MAX_SUMMARY_BYTES = 2_000
MAX_LINE = 200
MAX_OUTLINE = 4_000
MAX_STATEMENT_LINES = 6


class _Room(NamedTuple):
    exceptions: int
    frames: int
    notes: int
    lines_around: int
    outline_length: int
    value_length: int = MAX_VALUE


# Tried in turn until the sample fits. The last fits whatever its text is.
_ROOMS = (
    _Room(MAX_EXCEPTIONS, MAX_FRAMES, MAX_NOTES, lines_around=2, outline_length=MAX_OUTLINE),
    _Room(MAX_EXCEPTIONS, 15, MAX_NOTES, lines_around=1, outline_length=500),
    _Room(3, 8, 2, lines_around=0, outline_length=100),
    _Room(1, 1, 0, lines_around=0, outline_length=0, value_length=60),
)


class StoredJson:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._scrubber = Scrubber(snapshot.secrets)
        self._scrubbed: dict[str, str] = {}
        self.tags = {
            name: self._scrubber.text(text, MAX_TAG_VALUE) for name, text in snapshot.tags.items()
        }
        self.facts = {name: self._data(text, MAX_VALUE) for name, text in snapshot.facts.items()}
        self._labels = {name.capitalize(): value for name, value in log_config().labels.items()}

    def summary(self) -> dict[str, Any]:
        """Return what every occurrence outside a storm keeps."""
        snapshot, text = self._snapshot, self._scrubber.text
        summary: dict[str, Any] = {
            "version": FORMAT_VERSION,
            "message": text(snapshot.message, MAX_SUMMARY_MESSAGE),
            "cause": snapshot.cause
            and f"{snapshot.cause[0]}: {text(snapshot.cause[1], MAX_VALUE)}",
            "line": storable(snapshot.line, 100),
            "context": _pairs(self.facts | self._labels),
            "tags": _pairs(self.tags),
            "ids": [
                [self._data(name), self._outline(parts, 200)]
                for name, parts in snapshot.ids.items()
            ],
        }
        while len(json.dumps(summary, ensure_ascii=False).encode()) > MAX_SUMMARY_BYTES:
            longest = max(summary, key=lambda name: len(str(summary[name]).encode()))
            value = summary[longest]
            summary[longest] = (
                value[:-1] if isinstance(value, list) else storable(value, len(value) * 3 // 4)
            )
        return summary

    def sample(self, detail: Detail) -> dict[str, Any]:
        links = [link.scrubbed(self._scrubber) for link in detail.links]
        facts = self.facts | {
            name: self._data(text, MAX_VALUE) for name, text in detail.facts.items()
        }
        facts |= {"Host": socket.gethostname(), **self._labels}
        sql = self._scrubber.source(detail.sql, MAX_SHOWN)
        versions = versions_for([frame.module for link in links for frame in link.frames])
        for room in _ROOMS:
            length = room.outline_length
            sample = {
                "version": FORMAT_VERSION,
                "context": [
                    [name, storable(text, room.value_length)] for name, text in facts.items()
                ],
                "exceptions": [
                    self._link(link, position, detail, room)
                    for position, link in enumerate(links[: room.exceptions])
                ],
            }
            extras = {
                "path": self._named(detail.path, length),
                **{key: self._outline(parts, length) for key, parts in detail.clues.items()},
                "versions": storable(versions, MAX_OUTLINE),
                "details": detail.error_details and self._outline(detail.error_details, length),
                "sql": sql,
                "templates": [
                    [self._data(name, MAX_LINE), line, self._scrubber.source(tag, MAX_LINE)]
                    for name, line, tag in detail.templates
                ],
            }
            sample |= {name: value for name, value in extras.items() if value and length}
            if len(json.dumps(sample)) <= MAX_SAMPLE_BYTES:
                break
        return sample

    def _link(
        self, link: ExceptionText, position: int, detail: Detail, room: _Room
    ) -> dict[str, Any]:
        frames = []
        for index, frame in list(enumerate(link.frames))[-room.frames :]:
            frames.append(self._frame(frame, room.lines_around, frame is link.frames[-1]))
            if room.outline_length and (named := detail.variables.get((position, index))):
                frames[-1]["locals"] = self._named(named, room.outline_length)
        return {
            **link._asdict(),
            "notes": link.notes[: room.notes],
            "frames": frames,
            "frames_omitted": link.frames_omitted + len(link.frames) - len(frames),
        }

    def _frame(self, frame: Frame, lines_around: int, has_raised: bool) -> dict[str, Any]:
        """Give a frame its whole expression, and the lines around where they are of interest."""
        in_project = is_project(frame.module, frame.path)
        around = lines_around if in_project or has_raised else 0
        first, last, start, end = frame.position()
        is_shown = start is not None and lines_around and last - first < MAX_STATEMENT_LINES
        first, last = (first, last) if is_shown else (frame.line, frame.line)
        numbers = range(max(1, first - around - bool(around)), last + min(around, 1) + 1)
        raw = {n: line.rstrip() for n in numbers if (line := linecache.getline(frame.path, n))}
        source = {n: self._scrubber.source(line, MAX_LINE) for n, line in raw.items()}
        stored = dict(zip(("module", "function", "path", "line"), frame, strict=False))
        stored |= {"in_project": in_project, "source": list(map(list, source.items()))}
        # Masking moves the columns.
        if is_shown and all(n in raw and source[n] == raw[n] for n in (first, last)):
            stored["mark"] = [first, _column(raw[first], start), last, _column(raw[last], end)]
        return stored

    def _named(self, named: Named, limit: int) -> list[list[str]]:
        return [[storable(name, MAX_KEY), self._outline(parts, limit)] for name, parts in named]

    def _outline(self, parts: Outline, limit: int) -> str:
        text = "".join(self._data(part) if type(part) is Marked else part for part in parts)
        return storable(text, max(limit, 1))

    def _data(self, text: str, limit: int = MAX_LINE) -> str:
        if text not in self._scrubbed or getattr(
            text, "spans", None
        ):  # keys repeat, from frame to frame
            self._scrubbed[text] = self._scrubber.text(text, limit)
        return self._scrubbed[text]


def _column(line: str, byte_offset: int) -> int:
    return len(line.encode(errors="replace")[:byte_offset].decode(errors="ignore"))


def _pairs(named: dict[str, str]) -> list[list[str]]:
    return [[name, value] for name, value in named.items()]
