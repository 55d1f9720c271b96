"""What is kept of the request."""

from django.db.models import Model
from django.http import HttpRequest

from plinth_errors._describe.safe_text import without_queries
from plinth_errors._internals.http import loaded_user
from plinth_errors._patterns import lazy_pattern
from plinth_errors.errorlog._collect.outline import (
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
_QUERY_NAME = lazy_pattern(r"(?:^|&)([A-Za-z_][\w.\[\]%-]{0,39})=(?![=&]|$)")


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
    """Return the user's key. An authenticator may return anything, even the credential."""
    user = loaded_user(request)
    if issubclass(type(user), Model):
        return "" if user.pk is None else primary_key_text(user) or ""
    if issubclass(type(user), dict):
        keys = [dict.get(user, name) for name in ("pk", "id", "user_id")]
    else:
        with without_queries():  # a stateless JWT user has its key behind a property
            keys = [getattr(user, "pk", None) or getattr(user, "id", None)]
    return next(filter(None, map(id_text, keys)), "")
