"""The secrets that a request holds, and those that the project has marked."""

import base64
import contextlib
import json
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, compress, islice, repeat
from typing import Any
from urllib.parse import parse_qsl

from django.http import HttpRequest

from plinth_errors._base.internals.marks import ALL, marked_parameters, marks_by_frame
from plinth_errors._base.internals.requests import loaded_body, loaded_data
from plinth_errors._describe.causes import walk
from plinth_errors._describe.scrub.keys import is_sensitive, sensitive_among
from plinth_errors._describe.scrub.values import MAX_LENGTH, MAX_VALUES, usable

MAX_BODY = 64 * 1024
MAX_BODY_NODES = 3_000
MAX_DEPTH = 50
MAX_MARKED_FRAMES = 60
MAX_SECRET_NODES = 1_000


def secrets_of(request: HttpRequest | None, exc: BaseException) -> list[str]:
    """The values to mask, wherever in a failure's text they turn up."""
    marked = marked_values(request, exc)
    return marked if request is None else marked + usable(_request_values(request))


def _request_values(request: HttpRequest) -> Iterator[str]:
    for name, value in request.META.items():
        if name.startswith("HTTP_") and (is_sensitive(name) or name.endswith("_KEY")):
            yield from _credentials(str(value))
    yield from request.COOKIES.values()
    query = parse_qsl(
        "&".join(request.META.get("QUERY_STRING", "")[:MAX_BODY].split("&")[:MAX_VALUES])
    )
    path = request.resolver_match.kwargs.items() if request.resolver_match else ()
    yield from (str(value) for name, value in (*query, *path) if is_sensitive(name, in_url=True))
    yield from _texts_in(_under_sensitive_keys(_bodies(request)))


def _bodies(request: HttpRequest) -> list[Any]:
    (form, raw), data = loaded_body(request), loaded_data(request)
    return [form, _json(raw) if data is None else data]


def _under_sensitive_keys(level: list[Any]) -> list[Any]:
    """Shallowest first. It goes level by level, which leaves the looping to built-in code."""
    keys: list[Any] = []
    values: list[Any] = []
    room = MAX_BODY_NODES
    for _ in range(MAX_DEPTH):
        dicts, lists = _of_kind(dict, level), _of_kind(list, level)
        keys += islice(chain.from_iterable(map(dict.keys, dicts)), room)
        level = list(islice(chain.from_iterable(map(dict.values, dicts)), room))
        values += level
        level += islice(chain.from_iterable(map(list.__iter__, lists)), room - len(level))
        room -= len(level)
        if not (level and room):
            break
    names = [key if type(key) is str else "" for key in keys]
    found = sensitive_among(names, MAX_SECRET_NODES)
    return list(compress(values, map(found.__contains__, names))) if found else []


def _of_kind(base: type, nodes: list[Any]) -> list[Any]:
    kinds = map(type, nodes)  # isinstance() would wake a lazy object
    return list(compress(nodes, map(issubclass, kinds, repeat(base))))


def _credentials(header: str) -> Iterator[str]:
    scheme, _, token = header.partition(" ")
    yield from (header, token.strip())
    if scheme.lower() == "basic":
        with contextlib.suppress(ValueError):
            pair = base64.b64decode(token).decode()
            yield from (pair, pair.partition(":")[2])


def _json(body: bytes | None) -> Any:
    try:
        return json.loads(body) if body and len(body) <= MAX_BODY else None
    except (ValueError, RecursionError):
        return None


def marked_values(request: HttpRequest | None, exc: BaseException) -> list[str]:
    """The project has said that these are secret, so they count however short they are."""
    holders: list[object] = []
    for _, _, link in walk(exc):
        for frame, (names, is_all, is_decorated) in islice(
            marks_by_frame(link).items(), MAX_MARKED_FRAMES
        ):
            if names or is_decorated:
                holders += (
                    v
                    for name, v in frame.f_locals.items()
                    if name in names or (is_all and is_decorated)
                )
    if request is not None and (parameters := marked_parameters(request)):
        bodies = [body for body in _bodies(request) if issubclass(type(body), dict)]
        holders += (
            bodies if parameters == ALL else [dict.get(b, n) for b in bodies for n in parameters]
        )
    found = []
    for text in dict.fromkeys(islice(_texts_in(holders), MAX_VALUES)):
        # One or two characters are in every word, so those are known by their quotes.
        found += usable([text]) or ([text] if len(text) > 2 else [f"'{text}'", f'"{text}"'])
    return found


def _texts_in(pending: list[Any]) -> Iterator[str]:
    for value in islice(pending, MAX_SECRET_NODES):  # it grows as it is read
        kind = type(value)
        if issubclass(kind, dict):
            pending += islice(dict.values(value), MAX_VALUES)
        elif kind is list or kind is tuple or kind is set:
            pending += islice(value, MAX_VALUES)
        elif issubclass(kind, str) and str.__len__(value):
            yield str.__str__(value)
        elif kind is bytes and value:
            yield value[: 4 * MAX_LENGTH].decode(errors="replace")
        elif (kind is int and 99 < abs(value) < 10**100) or kind is float or kind is Decimal:
            yield str(value)
