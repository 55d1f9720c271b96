"""What the failing thread hands to the writer: plain values, no frames, not yet scrubbed."""

import re
from typing import NamedTuple

from django.http import HttpRequest

from plinth_errors._base.internals.requests import loaded_user
from plinth_errors._describe import chain
from plinth_errors._describe.scrub import LOOKAHEAD
from plinth_errors._describe.scrub.request_values import request_secrets

MAX_VALUE = 300
MAX_QUERY_NAMES = 30

_HEADERS = {
    "Content-Type": "CONTENT_TYPE",
    "Content-Length": "CONTENT_LENGTH",
    "Accept": "HTTP_ACCEPT",
    "Accept-Language": "HTTP_ACCEPT_LANGUAGE",
    "User-Agent": "HTTP_USER_AGENT",
}
# Only what looks like a name and has a value: a bare word after the "?" may be a token.
_QUERY_NAME = re.compile(r"(?:^|&)([A-Za-z_][\w.\[\]%-]{0,39})=(?![=&]|$)")
_BYTES_PER_FRAME = 400


class Snapshot(NamedTuple):
    links: list[chain.Link]
    context: dict[str, str]
    secrets: list[str]

    @property
    def size(self) -> int:
        """Roughly how much memory it holds."""
        texts = [*self.secrets, *self.context.values()]
        texts += (text for link in self.links for text in (link.message, *link.notes))
        frames = sum(len(link.frames) for link in self.links)
        return 1000 + sum(text.__sizeof__() for text in texts) + frames * _BYTES_PER_FRAME


def take_snapshot(
    exc: BaseException, request: HttpRequest | None, context: dict[str, str]
) -> Snapshot:
    if request is not None:
        context = {**_request_context(request), **context}
    context = {name: value[: MAX_VALUE + LOOKAHEAD] for name, value in context.items() if value}
    return Snapshot(chain.describe(exc), context, request_secrets(request))


def view_name(request: HttpRequest | None) -> str:
    match = request and request.resolver_match
    return match.view_name if match else ""


def _request_context(request: HttpRequest) -> dict[str, str]:
    match, user = request.resolver_match, loaded_user(request)
    names = _QUERY_NAME.findall(request.META.get("QUERY_STRING", "")[:8192])
    user_id = getattr(user, "pk", None)
    return {
        "Method": request.method or "",
        "Route": "/" + match.route.removeprefix("^").removesuffix("$") if match else "",
        "View": view_name(request),
        "Query parameters": ", ".join(list(dict.fromkeys(names))[:MAX_QUERY_NAMES]),
        "User id": "" if user_id is None else str(user_id),
        **{name: str(request.META.get(key, "")) for name, key in _HEADERS.items()},
    }
