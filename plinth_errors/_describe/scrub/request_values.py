"""The secrets that a request holds."""

import base64
import contextlib
import json
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qsl

from django.http import HttpRequest

from plinth_errors._base.internals.requests import loaded_body, loaded_data
from plinth_errors._describe.scrub.keys import is_sensitive
from plinth_errors._describe.scrub.values import under_keys, usable

MAX_BODY = 64 * 1024


def request_secrets(request: HttpRequest | None) -> list[str]:
    return [] if request is None else usable(_request_values(request))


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
