"""The secrets that a request holds, and those that the project has marked."""

import base64
import contextlib
import json
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any
from urllib.parse import parse_qsl

from django.http import HttpRequest

from plinth_errors._base.internals.marks import ALL, marked_frames, marked_parameters
from plinth_errors._base.internals.requests import loaded_body, loaded_data
from plinth_errors._describe.causes import walk
from plinth_errors._describe.scrub.keys import is_sensitive
from plinth_errors._describe.scrub.values import MAX_LENGTH, MAX_VALUES, under_keys, usable

MAX_BODY = 64 * 1024
MAX_MARKED_NODES = 2_000


def secrets_of(request: HttpRequest | None, exc: BaseException) -> list[str]:
    """The values to mask, wherever in a failure's text they turn up."""
    marked = marked_values(request, exc)
    return marked if request is None else marked + usable(_request_values(request))


def _request_values(request: HttpRequest) -> Iterator[str]:
    for name, value in request.META.items():
        if name.startswith("HTTP_") and (is_sensitive(name) or name.endswith("_KEY")):
            yield from _credentials(str(value))
    yield from request.COOKIES.values()
    query = parse_qsl(request.META.get("QUERY_STRING", "")[:MAX_BODY])
    path = request.resolver_match.kwargs.items() if request.resolver_match else ()
    yield from (str(value) for name, value in (*query, *path) if is_sensitive(name, in_url=True))
    form, body = loaded_body(request)
    yield from under_keys([form, loaded_data(request), _json(body)], is_sensitive)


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
        for frame, names, is_all, is_decorated in marked_frames(link):
            if names or is_all:
                is_whole = is_all and is_decorated
                holders += (v for name, v in frame.f_locals.items() if is_whole or name in names)
    if request is not None and (parameters := marked_parameters(request)):
        form, raw = loaded_body(request)
        bodies = [
            body
            for body in (form, loaded_data(request), _json(raw))
            if issubclass(type(body), dict)
        ]
        holders += (
            bodies if parameters == ALL else [dict.get(b, n) for b in bodies for n in parameters]
        )
    found = []
    for text in dict.fromkeys(islice(_texts_in(holders), MAX_VALUES)):
        # One or two characters are in every word, so those are known by their quotes.
        found += usable([text]) or ([text] if len(text) > 2 else [f"'{text}'", f'"{text}"'])
    return found


def _texts_in(pending: list[Any]) -> Iterator[str]:
    for value in islice(pending, MAX_MARKED_NODES):  # it grows as it is read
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
