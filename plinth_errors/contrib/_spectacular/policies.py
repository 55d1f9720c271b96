"""The errors of a DRF view, each as DRF itself raises it."""

from collections.abc import Iterator
from typing import Any

from django.middleware.csrf import REASON_NO_CSRF_COOKIE
from django.utils.translation import gettext
from rest_framework import exceptions
from rest_framework.authentication import (
    BasicAuthentication,
    SessionAuthentication,
    TokenAuthentication,
)
from rest_framework.permissions import SAFE_METHODS, AllowAny, IsAuthenticated

from plinth_errors import errors
from plinth_errors.contrib._openapi.examples import Example, example_of, implied_errors
from plinth_errors.contrib._openapi.inputs import Node, inputs_of
from plinth_errors.contrib._spectacular.fields import duplicate, invalid
from plinth_errors.errors import AppError


def possible_errors(
    document: Node, operation: Node, method: str, view: Any
) -> Iterator[type[AppError] | Example]:
    """Everything that the view can respond with, though its own code raises nothing."""
    inputs = list(inputs_of(document, operation))
    for cls in implied_errors(document, operation, method):
        if cls is errors.Validation:
            yield invalid(inputs, view) or cls
        elif cls is errors.Conflict:
            yield duplicate(inputs, view) or cls
        elif cls is errors.BadRequest:
            yield example_of(_parse_error(operation))
        else:
            yield cls
    if "requestBody" in operation:
        yield example_of(exceptions.UnsupportedMediaType("application/x-unknown"))
    yield example_of(exceptions.NotAcceptable())
    yield from _refusals(view, method)


def _parse_error(operation: Node) -> exceptions.ParseError:
    if "application/json" not in operation["requestBody"].get("content", ()):
        return exceptions.ParseError()
    return exceptions.ParseError("JSON parse error - Expecting value: line 1 column 1 (char 0)")


def _refusals(view: Any, method: str) -> Iterator[Example]:
    permissions = _policies(view, "get_permissions", "permission_classes")
    authenticators = _policies(view, "get_authenticators", "authentication_classes")
    sessions = [issubclass(cls, SessionAuthentication) for cls in authenticators]
    if authenticators and permissions - {AllowAny}:
        yield example_of(exceptions.NotAuthenticated())
    elif not all(sessions):
        # Wrong credentials are refused even where none are needed; a stale session is not.
        yield example_of(_wrong_credentials(authenticators), "credentials")
    if permissions - {AllowAny, IsAuthenticated}:
        yield example_of(exceptions.PermissionDenied())
    elif method not in SAFE_METHODS and any(sessions):
        refusal = exceptions.PermissionDenied(f"CSRF Failed: {REASON_NO_CSRF_COOKIE}")
        yield example_of(refusal, "csrf")
    if _policies(view, "get_throttles", "throttle_classes"):
        yield example_of(exceptions.Throttled(wait=30))


def _wrong_credentials(authenticators: set[Any]) -> exceptions.AuthenticationFailed:
    if any(issubclass(cls, TokenAuthentication) for cls in authenticators):
        return exceptions.AuthenticationFailed(gettext("Invalid token."))
    if any(issubclass(cls, BasicAuthentication) for cls in authenticators):
        return exceptions.AuthenticationFailed(gettext("Invalid username/password."))
    return exceptions.AuthenticationFailed()


def _policies(view: Any, getter: str, attribute: str) -> set[Any]:
    try:
        return {type(policy) for policy in getattr(view, getter)()}
    except Exception:  # it needs a real request
        # `A | B` is an object, where the others are classes.
        return {cls if isinstance(cls, type) else type(cls) for cls in getattr(view, attribute)}
