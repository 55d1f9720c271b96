"""What the failing thread hands to the writer: plain values, no frames, not yet scrubbed."""

import contextlib
import inspect
import logging
import types
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from types import FrameType
from typing import Any

from django.db.models import Model
from django.http import HttpRequest

from plinth_errors._base.internals.marks import ALL, Mark, marked_parameters, marks_by_frame
from plinth_errors._base.internals.queries import failed_statement
from plinth_errors._base.internals.templates import template_lines
from plinth_errors._base.internals.tracebacks import module_of
from plinth_errors._describe import chain
from plinth_errors._describe.causes import walk
from plinth_errors._describe.scrub import LOOKAHEAD
from plinth_errors._describe.scrub.request_values import secrets_of
from plinth_errors._describe.sql import MAX_READ
from plinth_errors.errorlog._collect.context import current_tags
from plinth_errors.errorlog._collect.outline import HIDDEN, Outline, Outliner
from plinth_errors.errorlog._collect.project import is_project
from plinth_errors.errorlog._collect.request_facts import (
    hidden_parameters,
    parsed_body,
    path_values,
    request_facts,
    route_of,
    user_id,
    view_name,
)
from plinth_errors.errorlog._settings import log_config
from plinth_errors.errors import AppError

MAX_VALUE = 300
MAX_SUMMARY_MESSAGE = 600
MAX_LOCALS = 30
MAX_FRAMES_WITH_LOCALS = 10

_BYTES_PER_FRAME = 400
_BYTES_PER_PART = 70
# Locals that say nothing about the data.
_CODE = (type, types.FunctionType, types.MethodType, types.ModuleType, HttpRequest)

Named = list[tuple[str, Outline]]


@dataclass(slots=True)
class Detail:
    """The part that only a few occurrences keep, as their `sample`."""

    links: list[chain.Link] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    # By the position of the exception in `links`, and of the frame in it.
    variables: dict[tuple[int, int], Named] = field(default_factory=dict)
    path: Named = field(default_factory=list)
    body: Outline | None = None
    error_details: Outline | None = None
    sql: tuple[str, str] | None = None  # and the database's vendor
    templates: list[tuple[str, int, str]] = field(default_factory=list)

    @property
    def size(self) -> int:
        """Roughly how much memory it holds."""
        texts = [*self.facts.values(), *(self.sql or ()), *(tag for *_, tag in self.templates)]
        texts += (text for link in self.links for text in (link.message, *link.notes))
        outlines = [o for named in (*self.variables.values(), self.path) for _, o in named]
        parts = sum(map(len, [*outlines, self.body or (), self.error_details or ()]))
        frames = sum(len(link.frames) for link in self.links)
        return sum(map(str.__sizeof__, texts)) + frames * _BYTES_PER_FRAME + parts * _BYTES_PER_PART


@dataclass(slots=True)
class Snapshot:
    """One occurrence's own message, ids and tags, and perhaps its detail."""

    facts: dict[str, str]
    secrets: list[str] = field(default_factory=list)
    message: str = ""
    cause: tuple[str, str] | None = None  # the type and the message of the first exception
    ids: dict[str, Outline] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    detail: Detail | None = None

    @property
    def size(self) -> int:
        """Roughly how much memory it holds, without its detail."""
        texts = [
            self.message,
            *(self.cause or ()),
            *self.secrets,
            *self.facts.values(),
            *self.tags.values(),
        ]
        return 700 + sum(map(str.__sizeof__, texts)) + 3 * _BYTES_PER_PART * len(self.ids)


def take_snapshot(
    exc: BaseException,
    request: HttpRequest | None,
    facts: dict[str, str],
    *,
    error: AppError | None = None,
    with_detail: bool = True,
) -> Snapshot:
    """A part that cannot be read never costs the rest."""
    if request is not None:
        where = {
            "Method": request.method or "",
            "Route": route_of(request),
            "View": view_name(request),
        }
        facts = {**where, **facts}
    snapshot, detail = Snapshot(_cut(facts), tags=current_tags(request)), Detail()
    # Unguarded, since no text may be kept without them.
    snapshot.secrets = secrets_of(request, exc)
    exceptions = list(walk(exc))
    with _optional("message"):
        snapshot.message = chain.raw_message(exc, MAX_SUMMARY_MESSAGE)
        if (first := exceptions[-1][2]) is not exc:
            snapshot.cause = chain.type_name(type(first)), chain.raw_message(first, MAX_VALUE)
    if request is not None:
        with contextlib.suppress(Exception):  # the project's user, and so no fault of ours
            snapshot.facts |= _cut({"User id": user_id(request)})
    if (level := log_config().values) != "none":
        with _optional("values"):
            outliner = Outliner(
                shows_values=level == "scrubbed", hidden_keys=hidden_parameters(request)
            )
            snapshot.ids = outliner.ids
            _add_values(detail, [link for _, _, link in exceptions], request, outliner)
    if with_detail:
        snapshot.detail = detail
        _add_context(detail, exc, request, error)
    return snapshot


def _add_context(
    detail: Detail, exc: BaseException, request: HttpRequest | None, error: AppError | None
) -> None:
    with _optional("traceback"):
        detail.links = chain.describe(exc)
    if request is not None:
        with _optional("request"):
            detail.facts = _cut(request_facts(request))
    for _, _, link in walk(exc):
        with _optional("SQL and template"):
            if detail.sql is None and (statement := failed_statement(link)):
                detail.sql = statement.sql[:MAX_READ], statement.vendor
            lines = detail.templates or template_lines(link)
            detail.templates = [
                (name, line, tag[: MAX_VALUE + LOOKAHEAD]) for name, line, tag in lines
            ]
    with _optional("details"):
        # The client gets these, so their values are no secret from the admin.
        for typed in (error, exc):
            if detail.error_details is None and isinstance(typed, AppError) and typed.details != {}:
                outliner = Outliner(shows_values=True, hidden_keys=hidden_parameters(request))
                detail.error_details = outliner.outline("details", typed.details)


def _add_values(
    detail: Detail, exceptions: list[BaseException], request: HttpRequest | None, outliner: Outliner
) -> None:
    if request is not None:
        detail.path = path_values(request, outliner)
        if (body := parsed_body(request)) is not None:
            is_hidden = marked_parameters(request) == ALL and not issubclass(type(body), dict)
            detail.body = [HIDDEN] if is_hidden else outliner.outline("body", body)
    for place, frame, mark in islice(_project_frames(exceptions), MAX_FRAMES_WITH_LOCALS):
        named = detail.variables[place] = []
        for name, value in list(islice(frame.f_locals.items(), 2 * MAX_LOCALS)):
            if len(named) == MAX_LOCALS or outliner.is_spent:
                break
            if _is_telling(name, value):
                is_hidden = mark.is_all or name in mark.names
                named.append((name, [HIDDEN] if is_hidden else outliner.outline(name, value)))


def _project_frames(
    exceptions: list[BaseException],
) -> Iterator[tuple[tuple[int, int], FrameType, Mark]]:
    """Each once, from the failing line outwards."""
    seen = set()
    for position, exc in enumerate(exceptions):
        own = [
            (index, frame)
            for index, step in enumerate(chain.kept_steps(exc)[0])
            if (frame := step.tb_frame) not in seen
            and is_project(module_of(frame), frame.f_code.co_filename)
        ]
        marks = marks_by_frame(exc) if own else {}
        for index, frame in reversed(own):
            # A module's locals are its globals.
            if frame.f_code.co_flags & inspect.CO_OPTIMIZED and frame not in seen:
                seen.add(frame)
                yield (position, index), frame, marks.get(frame, Mark())


def _is_telling(name: Any, value: object) -> bool:
    kind = type(value)
    if type(name) is not str or not name.isidentifier() or name.startswith("__"):
        return False
    if name in ("args", "kwargs") and (kind is tuple or kind is dict):
        return bool(value)
    if name in ("self", "request"):  # a view or DRF's request, unless it is data
        return issubclass(kind, (Model, dict))
    return not issubclass(kind, _CODE)


def _cut(facts: dict[str, str]) -> dict[str, str]:
    return {name: value[: MAX_VALUE + LOOKAHEAD] for name, value in facts.items() if value}


@contextlib.contextmanager
def _optional(part: str) -> Iterator[None]:
    try:
        yield
    except Exception:
        logging.getLogger("plinth_errors").exception("Could not read an error's %s", part)
