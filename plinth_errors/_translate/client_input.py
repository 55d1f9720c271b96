"""What the client sent, as far as the view has read it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from django.core.exceptions import SuspiciousOperation
from django.core.files import File
from django.http import HttpRequest

from plinth_errors._internals.http import body_was_read, parsed_body
from plinth_errors._values import Node, text_of, walk

MAX_NODES = 20_000


@dataclass
class ClientInput:
    body: Any = None
    query: Mapping[str, Any] = field(default_factory=dict)
    path_values: Iterable[Any] = ()
    # The view consumed the stream, and kept nothing that we can see.
    is_body_lost: bool = False
    has_body: bool = False  # read or not

    @classmethod
    def of(cls, request: HttpRequest) -> Self:
        body, match = parsed_body(request), request.resolver_match
        has_length = request.META.get("CONTENT_LENGTH") not in (None, "", "0", 0)
        path = [*match.args, *match.kwargs.values()] if match else []
        is_lost = body is None and has_length and body_was_read(request)
        return cls(body, query_of(request), path, is_lost, has_length or bool(body))

    @cached_property
    def nodes(self) -> list[Node]:
        """Every member of the body and the query, at any depth."""
        return walk([("body", self.body), ("query", self.query)], MAX_NODES)[2:]

    @property
    def has_upload(self) -> bool:
        return any(isinstance(node.value, File) for node in self.nodes)

    def has_any_name(self, names: Iterable[str]) -> bool:
        sent = {node.key for node in self.nodes if isinstance(node.key, str)}
        return not set(map(_plain_name, sent)).isdisjoint(map(_plain_name, names))

    def holders_of(self, values: Iterable[object]) -> list[Node]:
        """Return the members that hold one of `values`, apart from case and outer spaces."""
        wanted = set(map(comparable, values)) - {None}
        return [node for node in self.nodes if comparable(node.value) in wanted] if wanted else []


def query_of(request: HttpRequest) -> Mapping[str, Any]:
    try:
        return request.GET
    except SuspiciousOperation:  # too many fields
        return {}


def comparable(value: object) -> str | None:
    """Return a value as text to compare. None for a boolean or None, which match by chance."""
    text = text_of(value)
    return text if text is None else text.strip().casefold()


def _plain_name(name: str) -> str:
    """Reduce `authorId`, `author_id` and a form's `book.author` to `author`."""
    last = re.split(r"[.\]]", name[-100:])[-1]
    return re.sub(r"(?<=.)(_id|Id|_pk)$", "", last).replace("_", "").replace("-", "").lower()
