"""What the failing thread hands to the writer: plain values, no frames, not yet scrubbed."""

import contextlib
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from django.db.models import Model
from django.http import HttpRequest

from plinth_errors._describe.chain import Link
from plinth_errors._describe.evidence import Evidence
from plinth_errors._describe.exception_text import Describer, ExceptionText
from plinth_errors._describe.names import is_sensitive
from plinth_errors._describe.scrub import LOOKAHEAD, Marked
from plinth_errors._describe.sql import without_literals
from plinth_errors._internals.orm import failed_statement
from plinth_errors._internals.templates import template_lines
from plinth_errors._settings.errorlog import log_config
from plinth_errors._values import Node, walk
from plinth_errors.errorlog._collect.context import current_tags
from plinth_errors.errorlog._collect.outline import HIDDEN, Outline, Outliner
from plinth_errors.errorlog._collect.request_facts import (
    request_facts,
    route_of,
    user_id,
    view_name,
)
from plinth_errors.errors import AppError

MAX_VALUE = 300
MAX_SUMMARY_MESSAGE = 600

_QUALIFIED_COLUMN = re.compile(r"""(["`])\w++\1\.\1\w++\1""")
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
    body: Outline | None = None
    error_details: Outline | None = None
    sql: str = ""
    templates: list[tuple[str, int, str]] = field(default_factory=list)

    @property
    def size(self) -> int:
        """Roughly how much memory it holds."""
        texts = [*self.facts.values(), self.sql, *(tag for *_, tag in self.templates)]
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
    if log_config().values != "none":
        with _optional("values"):
            snapshot.ids = _add_values(detail, evidence)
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
    if evidence.request is not None:
        with _optional("request"):
            detail.facts = _cut(request_facts(evidence.request))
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
    """Outline the request and the variables, and return the ids among them."""
    outliner = Outliner(
        shows_values=log_config().values == "scrubbed",
        hidden=evidence.marked,
        hidden_keys=evidence.marked_names,
    )
    if parts := evidence.request_parts:
        detail.path = [
            (
                node.name,
                [HIDDEN] if is_sensitive(node.name, in_url=True) else outliner.outline(node),
            )
            for node in parts["path"].members
        ]
        if parts["body"].value is not None:
            detail.body = outliner.outline(parts["body"])
    for scope in evidence.scopes:
        if scope.is_project:
            telling = (node for node in scope.variables if _is_telling(node) and outliner.room > 0)
            detail.variables[scope.place] = [
                (node.name, outliner.outline(node)) for node in telling
            ]
    return outliner.ids


def _is_telling(node: Node) -> bool:
    if node.name in ("args", "kwargs"):
        return node.size != 0
    # A view or DRF's request is not, unless it is data.
    return node.name not in ("self", "request") or issubclass(type(node.value), (Model, dict))


def _cut(facts: dict[str, str]) -> dict[str, str]:
    return {name: value[: MAX_VALUE + LOOKAHEAD] for name, value in facts.items() if value}


@contextlib.contextmanager
def _optional(part: str) -> Iterator[None]:
    try:
        yield
    except Exception:
        logging.getLogger("plinth_errors").exception("Could not read an error's %s", part)
