"""What the client sent, as far as the view has read it."""

import contextlib
import datetime
import json
import re
import uuid
from collections import deque
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.core.files import File
from django.http import HttpRequest, QueryDict
from django.utils.datastructures import MultiValueDict
from django.utils.text import slugify

from plinth_errors._base.internals.requests import body_was_read, loaded_body, loaded_data

MAX_NODES = 20_000
_MAX_TEXT = 1000
# Looking inside a text is slower than comparing it, so only so many are searched.
_MAX_SEARCHED = 20


class Sent:
    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        self.body = body_of(request)
        # The view consumed the stream and kept nothing that we can see.
        self.is_body_lost = self.body is None and body_was_read(request) and _has_body(request)
        self.values: list[Any] = []
        self.keys: set[str] = set()
        self.depth = 0
        match = request.resolver_match
        path = [match.kwargs, list(match.args)] if match else []
        self.is_cut = not self._collect([self.body, query_of(request), *path])

    def has_name(self, name: str) -> bool:
        return _plain_name(name) in self._names

    def has_value(self, stored: Iterable[object]) -> bool:
        """Whether one of `stored` holds a client's value, perhaps trimmed or slugified."""
        texts = [_plain_text(value) for value in stored if is_scalar(value)]
        if not self._texts.isdisjoint(texts):
            return True
        words = [text for text in self._words if len(text) >= 3]
        return any(word in text for text in texts[:_MAX_SEARCHED] for word in words)

    @cached_property
    def _names(self) -> set[str]:
        return set(map(_plain_name, self.keys))

    @cached_property
    def _words(self) -> set[str]:
        given = [value for value in self.values if isinstance(value, str)]
        slugs = (slugify(text[:_MAX_TEXT]) for text in given[:_MAX_SEARCHED])
        return {_plain_text(text) for text in (*given, *slugs)} - {""}

    @cached_property
    def _texts(self) -> set[str]:
        headers = (value for name, value in self.request.META.items() if name.startswith("HTTP_"))
        long_headers = (value for value in headers if len(str(value)) > 8)
        return self._words | set(map(_plain_text, (*self.values, *long_headers)))

    def _collect(self, roots: list[Any]) -> bool:
        """False if the input was too large to be read whole."""
        pending = deque((root, 0) for root in roots)
        for _ in range(MAX_NODES):
            if not pending:
                return True
            node, self.depth = pending.popleft()
            children: Iterable[Any] = ()
            if isinstance(node, Mapping):
                self.keys.update(map(str, islice(node, MAX_NODES)))
                is_form = isinstance(node, MultiValueDict)
                children = (values for _, values in node.lists()) if is_form else node.values()  # type: ignore[attr-defined]
            elif isinstance(node, list):
                children = node
            elif isinstance(node, File):
                self.values.append(node.name)
            elif is_scalar(node):
                self.values.append(node)
            room = MAX_NODES + 1 - len(pending)
            pending.extend((child, self.depth + 1) for child in islice(children, max(0, room)))
        return not pending


def body_of(request: HttpRequest) -> Any:
    """The parsed body, or None. It is never read for this."""
    if (data := loaded_data(request)) is not None:
        return data
    form, raw = loaded_body(request)
    with contextlib.suppress(ValueError, RecursionError):
        return form or (json.loads(raw) if raw else None)
    return None


def query_of(request: HttpRequest) -> QueryDict:
    try:
        return request.GET
    except SuspiciousOperation:  # too many fields
        return QueryDict()


def is_scalar(value: object) -> bool:
    """A boolean or None would match by chance."""
    return (
        issubclass(type(value), (str, int, float, Decimal, uuid.UUID, datetime.date))
        and type(value) is not bool
    )


def _has_body(request: HttpRequest) -> bool:
    return request.META.get("CONTENT_LENGTH") not in (None, "", "0", 0)


def _plain_name(name: str) -> str:
    """`authorId`, `author_id` and a form's `book.author` are all `author`."""
    last = re.split(r"[.\]]", name[-100:])[-1]
    return re.sub(r"(?<=.)(_id|Id|_pk)$", "", last).replace("_", "").replace("-", "").lower()


def _plain_text(value: object) -> str:
    return str(value)[:_MAX_TEXT].strip().casefold().replace("-", "")
