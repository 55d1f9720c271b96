"""The project's own tags, which last until the end of the request or the task."""

import enum
import re
from contextvars import ContextVar
from decimal import Decimal
from itertools import islice
from typing import Any

from django.db.models import Model
from django.http import HttpRequest

from plinth_errors._base.inspecting import class_name
from plinth_errors._base.state import current_request, state_of
from plinth_errors._describe.scrub import LOOKAHEAD
from plinth_errors.errorlog._collect.names import MAX_KEY, read_name
from plinth_errors.errorlog._collect.outline import HIDDEN, id_text, primary_key_text

MAX_TAGS = 10
MAX_TAG_NAME = 32
MAX_TAG_VALUE = 100

# Outside the middleware. Replaced and never changed, since copies of a context share it.
_loose_tags: ContextVar[dict[str, str] | None] = ContextVar("plinth_tags", default=None)


def add_tags(given: dict[str, object]) -> None:
    request = current_request.get()
    tags = dict((_loose_tags.get() if request is None else state_of(request).tags) or {})
    for given_name, value in islice(given.items(), 10 * MAX_TAGS):
        name = re.sub(r"[^a-z0-9_.-]", "_", given_name[:MAX_TAG_NAME].lower())
        if value is None:
            tags.pop(name, None)
        elif name in tags or len(tags) < MAX_TAGS:
            tags[name] = HIDDEN if read_name(given_name[:MAX_KEY]).is_secret else _text(value)
    if request is None:
        _loose_tags.set(tags)
    else:
        # On the request, so that tags added in another thread or asyncio task count too.
        state_of(request).tags = tags


def current_tags(request: HttpRequest | None) -> dict[str, str]:
    """Not yet scrubbed."""
    return {**(_loose_tags.get() or {}), **((request and state_of(request).tags) or {})}


def forget_tags(**kwargs: Any) -> None:
    """Call it where a unit of work begins and ends, since the thread lives on."""
    if current_request.get() is None and _loose_tags.get():  # a task may run inside a request
        _loose_tags.set(None)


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
