"""What a request has loaded already. Nothing here reads a body or runs a query."""

from typing import Any

from django.http import HttpRequest
from django.utils.functional import LazyObject, empty

from plinth_errors._base.inspecting import attributes_of
from plinth_errors._base.state import state_of


def give_up_on_body(request: HttpRequest) -> None:
    """After this, reading `request.POST` (as the admin mail does) no longer raises."""
    if mark := getattr(request, "_mark_post_parse_error", None):
        mark()


def loaded_body(request: HttpRequest) -> tuple[Any, bytes | None]:
    """The form data and the raw body, as far as they have been read already."""
    return vars(request).get("_post"), vars(request).get("_body")


def loaded_data(request: HttpRequest) -> Any:
    """The body as DRF parsed it, if it has."""
    data = getattr(state_of(request).drf_request, "__dict__", {}).get("_full_data")
    return None if isinstance(data, type) else data  # DRF's mark for "not yet" is a class


def body_was_read(request: HttpRequest) -> bool:
    return bool(vars(request).get("_read_started"))


def loaded_user(request: HttpRequest) -> Any:
    """The user if one is loaded already; `request.user` itself may run a query."""
    known = vars(request)
    user = known.get("user")
    if user is not None and not issubclass(type(user), LazyObject):
        return user
    loaded = (known.get("_cached_user"), known.get("_acached_user"), unwrapped(user))
    return next((user for user in loaded if user is not None), None)


def unwrapped(lazy: Any) -> Any:
    """What a lazy object stands for, or None if it has not been asked yet."""
    wrapped = attributes_of(lazy).get("_wrapped")
    return None if wrapped is empty else wrapped
