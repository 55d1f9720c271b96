"""The project's own tags, which last until the end of the request, the task or the function."""

import contextlib
import enum
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import islice
from types import FrameType
from typing import Any

from django.core.signals import request_finished, request_started
from django.db.models import Model
from django.http import HttpRequest

from plinth_errors._describe.chain import Link
from plinth_errors._describe.names import MAX_KEY, read_name
from plinth_errors._describe.scrub import LOOKAHEAD
from plinth_errors._ids import job_trace_id, new_trace_id
from plinth_errors._request_state import current_request, state_of
from plinth_errors._values import class_name
from plinth_errors.errorlog._collect.outline import HIDDEN, id_text, primary_key_text

MAX_TAGS = 10
MAX_TAG_NAME = 32
MAX_TAG_VALUE = 100

# Tags from outside any request or task that we know of. Replaced and never changed, since copies of
# a context share them. A request takes them all, as from a middleware before ours.
_loose_tags: ContextVar[dict[str, str] | None] = ContextVar("plinth_tags", default=None)
# Other work takes only those of a function that it runs in: its thread may have run other jobs.
_ByFrame = tuple[tuple[FrameType, dict[str, str]], ...]
_frame_tags: ContextVar[_ByFrame] = ContextVar("plinth_frame_tags", default=())


@dataclass(slots=True)
class _Task:
    """Changed in place, so that tags added in an event loop or its threads count too."""

    key: object
    tags: dict[str, str]
    # What it runs inside, if it runs eagerly.
    request: HttpRequest | None
    outer: "_Task | None"
    outer_trace_id: str | None


_task: ContextVar[_Task | None] = ContextVar("plinth_task", default=None)


def add_tags(given: dict[str, object], caller: FrameType) -> None:
    request, task = current_request.get(), _task.get()
    if task is not None and task.request is request:
        task.tags = _with(task.tags, given)
    elif request is not None:
        # On the request, so that tags added in another thread or asyncio task count too.
        state_of(request).tags = _with(state_of(request).tags, given)
    else:
        _loose_tags.set(_with(_loose_tags.get(), given))
        running = _of_running_frames(())
        tags = _with(running[-1][1] if running else None, given)
        _frame_tags.set((*(pair for pair in running if pair[0] is not caller), (caller, tags)))
        _end_loose_tags_with_requests()


def current_tags(request: HttpRequest | None, chain: Sequence[Link] = ()) -> dict[str, str]:
    """Return the tags for a failure here, not yet scrubbed."""
    task = _task.get()
    if task is not None and task.request is request:
        return dict(task.tags)
    if task is None and request is None:
        running = _of_running_frames(chain)
        return dict(running[-1][1]) if running else {}
    around = _loose_tags.get() if task is None else task.tags
    return {**(around or {}), **((request and state_of(request).tags) or {})}


def _of_running_frames(chain: Sequence[Link]) -> _ByFrame:
    """Return the tags of the functions that are running, or that this failure has ended."""
    if not (tagged := _frame_tags.get()):
        return ()
    frames = {frame for frame, _ in traceback.walk_stack(sys._getframe(1))}
    frames.update(frame for link in chain for frame in link.traceback.frames)
    return tuple(pair for pair in tagged if pair[0] in frames)


@cache  # only once there are any, since every request then pays for it
def _end_loose_tags_with_requests() -> None:
    request_started.connect(_forget_tags)
    request_finished.connect(_forget_tags)


def _forget_tags(**kwargs: Any) -> None:
    """Drops the tags that belong to no request or task, since the thread lives on."""
    if current_request.get() is None and _frame_tags.get():  # a request may run inside another
        _loose_tags.set(None)
        _frame_tags.set(())


def begin_task(key: object) -> None:
    """Start a task, with a trace id and a copy of the tags around it. Its own end with it."""
    request = current_request.get()
    _task.set(_Task(key, current_tags(request), request, _task.get(), job_trace_id.get()))
    job_trace_id.set(new_trace_id())


def end_task(key: object) -> None:
    if (task := _task.get()) is not None and task.key == key:  # we may have missed its start
        _task.set(task.outer)
        job_trace_id.set(task.outer_trace_id)


@contextlib.contextmanager
def task_tags() -> Iterator[None]:
    begin_task(key := object())
    try:
        yield
    finally:
        end_task(key)


def _with(earlier: dict[str, str] | None, given: dict[str, object]) -> dict[str, str]:
    tags = dict(earlier or {})
    for given_name, value in islice(given.items(), 10 * MAX_TAGS):
        name = re.sub(r"[^a-z0-9_.-]", "_", given_name[:MAX_TAG_NAME].lower())
        if value is None:
            tags.pop(name, None)
        elif name in tags or len(tags) < MAX_TAGS:
            tags[name] = HIDDEN if read_name(given_name[:MAX_KEY]).is_secret else _text(value)
    return tags


def _text(value: Any) -> str:
    kind = type(value)
    if issubclass(kind, str):
        return str.__str__(value)[: MAX_TAG_VALUE + LOOKAHEAD]
    if issubclass(kind, Model):
        return primary_key_text(value) or HIDDEN
    if issubclass(kind, enum.Enum):
        return str(value._name_)
    if kind is bool or kind is float or kind is Decimal:
        return str(value)
    return id_text(value) or f"<{class_name(kind)}>"
