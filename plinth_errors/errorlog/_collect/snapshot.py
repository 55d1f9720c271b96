"""What the failing thread hands to the writer: plain values, no frames, not yet scrubbed."""

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field

from django.http import HttpRequest
from django.utils import timezone, translation

from plinth_errors._describe.chain import Link
from plinth_errors._describe.evidence import Evidence, Scope
from plinth_errors._describe.exception_text import Describer, ExceptionText
from plinth_errors._describe.scrub import LOOKAHEAD, Marked
from plinth_errors._describe.sql import without_literals
from plinth_errors._guard import guarded
from plinth_errors._internals.orm import failed_statement
from plinth_errors._internals.templates import template_lines
from plinth_errors._patterns import lazy_pattern
from plinth_errors._settings.errorlog import log_config
from plinth_errors._values import Node, text_of, walk
from plinth_errors.errorlog._collect.clues import CLUES, path_values
from plinth_errors.errorlog._collect.context import current_tags
from plinth_errors.errorlog._collect.outline import MACHINERY, Outline, Outliner
from plinth_errors.errorlog._collect.request_facts import (
    request_facts,
    route_of,
    user_id,
    view_name,
)
from plinth_errors.errors import AppError

MAX_VALUE = 300
MAX_SUMMARY_MESSAGE = 600
LIBRARY_NODES = 60

_QUALIFIED_COLUMN = lazy_pattern(r"""(["`])\w++\1\.\1\w++\1""")
_BYTES_PER_FRAME = 400
_BYTES_PER_PART = 70

Named = list[tuple[str, Outline]]


@dataclass(slots=True)
class Detail:
    """The part that only a few occurrences keep, as their `sample`."""

    links: list[ExceptionText] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    # By the position of the exception in `links`, and of the frame in it.
    variables: dict[tuple[int, int], Named] = field(default_factory=dict)
    path: Named = field(default_factory=list)
    clues: dict[str, Outline] = field(default_factory=dict)
    error_details: Outline | None = None
    sql: str = ""
    templates: list[tuple[str, int, str]] = field(default_factory=list)

    @property
    def size(self) -> int:
        """Roughly how much memory it holds."""
        texts = [*self.facts.values(), self.sql, *(tag for *_, tag in self.templates)]
        texts += (text for link in self.links for text in (link.message, *link.notes))
        outlines = [o for named in (*self.variables.values(), self.path) for _, o in named]
        parts = sum(map(len, [*outlines, *self.clues.values(), self.error_details or ()]))
        frames = sum(len(link.frames) for link in self.links)
        return sum(map(str.__sizeof__, texts)) + frames * _BYTES_PER_FRAME + parts * _BYTES_PER_PART


@dataclass(slots=True)
class Snapshot:
    """One occurrence's own message, ids and tags, and perhaps its detail."""

    facts: dict[str, str]
    secrets: list[str] = field(default_factory=list)
    message: str = ""
    line: str = ""  # the last of the project's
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
    chain: list[Link],
    request: HttpRequest | None,
    facts: dict[str, str],
    error: AppError | None = None,
    with_detail: bool = True,
) -> Snapshot:
    """Copy what is kept of a failure. A part that cannot be read never costs the rest."""
    if request is not None:
        where = {
            "Method": request.method or "",
            "Route": route_of(request),
            "View": view_name(request),
        }
        facts = {**where, **facts}
    snapshot, detail = Snapshot(_cut(facts), tags=current_tags(request, chain)), Detail()
    evidence = Evidence(chain, request)
    if with_detail:
        snapshot.detail = detail
        _add_context(detail, evidence, error)
    _add_texts(snapshot, detail, evidence)  # unguarded, since no text may be kept unmarked
    if request is not None:
        with contextlib.suppress(Exception):  # the project's user, and so no fault of ours
            snapshot.facts |= _cut({"User id": user_id(request)})
    with _optional("values"):
        snapshot.ids = _add_values(detail, evidence)
    for scope in [scope for scope in evidence.scopes if scope.is_project][:1]:
        snapshot.line = f"{scope.frame.f_code.co_name}:{scope.line}"
    evidence.release()
    return snapshot


def _add_texts(snapshot: Snapshot, detail: Detail, evidence: Evidence) -> None:
    """Add the messages, and mark what is private in them and in every other text."""
    logged, details = snapshot.facts.get("Log message", ""), detail.error_details or []
    # The ORM's own columns are most of a statement, and need no judging.
    sql = _QUALIFIED_COLUMN.sub(lambda column: " " * len(column[0]), detail.sql)
    others = [logged, sql, "".join(details), *(tag for *_, tag in detail.templates)]
    shows_data = log_config().values == "scrubbed"
    describer = Describer(evidence, shows_data=shows_data, other_texts=list(filter(None, others)))
    snapshot.secrets, detail.links = describer.secrets, describer.exceptions
    snapshot.message = detail.links[0].message
    for first in detail.links[1:][-1:]:
        snapshot.cause = first.type, first.message
    if logged:
        snapshot.facts["Log message"] = describer.mark(logged, MAX_VALUE, "project")
    detail.sql = Marked(detail.sql)
    detail.sql.spans = describer.mark(sql, len(sql)).spans
    # A template with a name is code. One without may have been pasted together.
    detail.templates = [
        (name, line, describer.mark(tag, MAX_VALUE) if name == "<string>" else tag)
        for name, line, tag in detail.templates
    ]
    details[:] = (describer.mark(p, MAX_VALUE) if type(p) is Marked else p for p in details)


def _add_context(detail: Detail, evidence: Evidence, error: AppError | None) -> None:
    with _optional("request"):
        zone = timezone.get_current_timezone_name()
        facts = {"Language": translation.get_language() or "", "Time zone": zone}
        detail.facts = _cut(facts | (request_facts(evidence.request) if evidence.request else {}))
    for link in evidence.chain:
        with _optional("SQL and template"):
            if not detail.sql and (statement := failed_statement(link.traceback)).sql:
                detail.sql = without_literals(statement.sql, statement.vendor)
            lines = detail.templates or template_lines(link.traceback)
            detail.templates = [
                (name, line, tag[: MAX_VALUE + LOOKAHEAD]) for name, line, tag in lines
            ]
    with _optional("details"):
        # The client gets these, so their values are no secret from the admin.
        for typed in (error, evidence.chain[0].exception):
            if detail.error_details is None and isinstance(typed, AppError) and typed.details != {}:
                outliner = Outliner(shows_values=True, hidden_keys=evidence.marked_names)
                detail.error_details = outliner.outline(walk([("details", typed.details)], 200)[0])


def _add_values(detail: Detail, evidence: Evidence) -> dict[str, Outline]:
    """Outline the variables and collect the clues, and return the ids among them."""
    level = log_config().values
    outliner = Outliner(
        shows_values=level == "scrubbed", hidden=evidence.marked, hidden_keys=evidence.marked_names
    )
    for clue in reversed(CLUES):  # the body first, since all share one budget
        if (level != "none" or not clue.is_data) and (
            found := guarded(clue.collect, evidence, outliner)
        ):
            detail.clues[clue.key] = found
    if level == "none":
        return {}
    detail.path = path_values(evidence, outliner)
    of_library = Outliner(
        shows_values=False, hidden=evidence.marked, hidden_keys=evidence.marked_names
    )
    of_library.room = LIBRARY_NODES
    last_frames = {
        id(link.traceback.frames[-1]) for link in evidence.chain if link.traceback.frames
    }
    for scope in evidence.scopes:
        # A library's variables have names that we cannot judge, so they never show a value.
        if scope.is_project or id(scope.frame) in last_frames:
            nodes = (
                node for node in scope.variables if _is_telling(node, scope) and outliner.room > 0
            )
            describe = (outliner if scope.is_project else of_library).outline
            detail.variables[scope.place] = [(node.name, describe(node)) for node in nodes]
    return outliner.ids


def _is_telling(node: Node, scope: Scope) -> bool:
    if node.name in ("args", "kwargs"):
        return node.size != 0
    if node.name in ("self", "request"):  # unless it is data
        return bool(node.members) and not issubclass(type(node.value), MACHINERY)
    return (
        scope.is_project
        or node.value is None
        or node.size is not None
        or text_of(node.value) is not None
    )


def _cut(facts: dict[str, str]) -> dict[str, str]:
    return {name: value[: MAX_VALUE + LOOKAHEAD] for name, value in facts.items() if value}


@contextlib.contextmanager
def _optional(part: str) -> Iterator[None]:
    try:
        yield
    except Exception:
        logging.getLogger("plinth_errors").exception("Could not read an error's %s", part)
