"""What a request has loaded already. Nothing here reads a body or runs a query."""

from typing import Any

from django.http import HttpRequest


def give_up_on_body(request: HttpRequest) -> None:
    """After this, reading `request.POST` (as the admin mail does) no longer raises."""
    if mark := getattr(request, "_mark_post_parse_error", None):
        mark()


def loaded_body(request: HttpRequest) -> tuple[Any, bytes | None]:
    """The form data and the raw body, as far as they have been read already."""
    return vars(request).get("_post"), vars(request).get("_body")


def loaded_data(drf_request: object) -> Any:
    return vars(drf_request).get("_full_data")


def loaded_user(request: HttpRequest) -> Any:
    """The user if one is loaded already; `request.user` itself may run a query."""
    known = vars(request)
    user = known.get("user")
    if user is not None and "_wrapped" not in vars(user):
        return user
    return known.get("_cached_user") or known.get("_acached_user")
