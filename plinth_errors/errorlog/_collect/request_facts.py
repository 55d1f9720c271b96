"""What is kept of the request."""

import re
from itertools import islice
from typing import Any

from django.db.models import Model
from django.http import HttpRequest, QueryDict

from plinth_errors._base.internals.marks import ALL, marked_parameters
from plinth_errors._base.internals.requests import loaded_body, loaded_data, loaded_user
from plinth_errors._describe.safe_text import without_queries
from plinth_errors._describe.scrub.keys import is_sensitive
from plinth_errors.errorlog._collect.outline import (
    HIDDEN,
    Outline,
    Outliner,
    id_text,
    primary_key_text,
)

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


def view_name(request: HttpRequest | None) -> str:
    match = request and request.resolver_match
    return match.view_name if match else ""


def route_of(request: HttpRequest | None) -> str:
    match = request and request.resolver_match
    return "/" + match.route.removeprefix("^").removesuffix("$") if match else ""


def request_facts(request: HttpRequest) -> dict[str, str]:
    names = _QUERY_NAME.findall(request.META.get("QUERY_STRING", "")[:8192])
    return {
        "Query parameters": ", ".join(list(dict.fromkeys(names))[:MAX_QUERY_NAMES]),
        **{name: str(request.META.get(key, "")) for name, key in _HEADERS.items()},
    }


def user_id(request: HttpRequest) -> str:
    """An authenticator may return anything. A string may be the credential, and is not kept."""
    user = loaded_user(request)
    if issubclass(type(user), Model):
        return "" if user.pk is None else primary_key_text(user) or ""
    if issubclass(type(user), dict):
        keys = [dict.get(user, name) for name in ("pk", "id", "user_id")]
    else:
        with without_queries():  # a stateless JWT user has its key behind a property
            keys = [getattr(user, "pk", None) or getattr(user, "id", None)]
    return next(filter(None, map(id_text, keys)), "")


def hidden_parameters(request: HttpRequest | None) -> frozenset[str]:
    """The names that `sensitive_post_parameters` marks, wherever they turn up."""
    marked = marked_parameters(request) if request else ()
    if request is None or marked != ALL:
        return frozenset(marked)
    body: Any = parsed_body(request)
    keys = islice(dict.keys(body), 1000) if issubclass(type(body), dict) else ()
    return frozenset(key for key in keys if type(key) is str)


def parsed_body(request: HttpRequest) -> object:
    """None unless DRF or Django has parsed one."""
    data, (form, _) = loaded_data(request), loaded_body(request)
    body = form if data is None else data
    is_blank_form = issubclass(type(body), QueryDict) and not dict.__len__(body)
    return None if is_blank_form else body


def path_values(request: HttpRequest, outliner: Outliner) -> list[tuple[str, Outline]]:
    match = request.resolver_match
    captured = match.kwargs.items() if match else ()
    return [
        (name, [HIDDEN] if is_sensitive(name, in_url=True) else outliner.outline(name, value))
        for name, value in captured
    ]
