"""The error vocabulary. Importable with no settings configured and no apps loaded."""

import copyreg
import math
from collections.abc import Mapping
from datetime import timedelta
from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied as DjangoPermissionDenied
from django.http import Http404
from rest_framework.exceptions import APIException

from plinth_errors.fields import FieldMessage, first_messages, parse_fields

E = TypeVar("E", bound=BaseException)

# Filled in below, once the classes of the closed vocabulary exist.
BY_STATUS: dict[int, type["AppError"]] = {}

_CATEGORIES = {
    401: "auth_error",
    403: "auth_error",
    408: "timeout_error",
    429: "rate_limit_error",
    504: "timeout_error",
}


class BuiltInReason(str):
    """A reason that this package or DRF gave. Some formats show only a project's own."""

    __slots__ = ()


class AppError(Exception):
    """The base of every error. Subclass the nearest standard error, not this one."""

    code = "internal"
    status = 500
    title = "Internal error"
    default_detail: Any = "an internal error occurred"
    reason: str | None = None
    retryable = False
    retry_after: Any = None
    report = True
    fingerprint: str | list[str] | None = None

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        inherited_status = super(cls, cls).status  # type: ignore[misc]
        if type(cls.status) is not int or not 400 <= cls.status <= 599:
            raise TypeError(f"{cls.__name__}.status must be from 400 to 599, not {cls.status!r}")
        if cls.status != inherited_status:
            # Each code has one status, so the parent's code no longer fits.
            for name, value in defaults_for_status(cls.status).items():
                if name not in vars(cls):
                    setattr(cls, name, value)

    def __init__(
        self,
        detail: object = None,
        *,
        reason: str | None = None,
        fields: object = None,
        details: Mapping[str, Any] | None = None,
        retryable: bool | None = None,
        retry_after: float | timedelta | None = None,
        headers: Mapping[str, object] | None = None,
    ) -> None:
        self.detail: Any = str(self.default_detail if detail is None else detail)
        self.errors: list[FieldMessage] = [] if fields is None else parse_fields(fields)
        self.details: Mapping[str, Any] = {} if details is None else details
        self.headers = dict(headers or {})
        self.retry_after = whole_seconds(self.retry_after if retry_after is None else retry_after)
        if reason is not None:
            self.reason = reason
        if retryable is not None:
            self.retryable = retryable
        self.args = (self.detail,)

    def __str__(self) -> str:
        return str(self.detail)

    def __reduce__(self) -> tuple[Any, ...]:
        # Skip __init__, so that a subclass with its own arguments pickles and copies too.
        return copyreg.__newobj__, (type(self), *self.args), vars(self)  # type: ignore[attr-defined]

    @property
    def fields(self) -> dict[str, str]:
        """The first message of each field, by dotted path."""
        return first_messages(self.errors)

    @property
    def category(self) -> str:
        if self.code == "validation":
            return "validation_error"
        return _CATEGORIES.get(self.status, "client_error" if self.status < 500 else "server_error")

    def as_dict(self) -> dict[str, Any]:
        """The error for a structured logger. It holds the cause's text: never send it out."""
        data = {
            "code": self.code,
            "status": self.status,
            "category": self.category,
            "detail": self.detail,
            "retryable": self.retryable,
            "reason": self.reason and str(self.reason),
            "retry_after": self.retry_after,
            "fields": self.fields or None,
            "details": self.details or None,
            "notes": getattr(self, "__notes__", None),
        }
        if (cause := self.__cause__) is not None:
            data["cause"] = {"type": type(cause).__name__, "message": str(cause)}
        return {key: value for key, value in data.items() if value is not None}


class PublicError(AppError, APIException):
    """An error whose detail is written for the client.

    DRF probes permissions for OPTIONS and the browsable API with `except APIException`.
    `Internal` stays outside this class, so that DRF's stock handler never relays its text.
    """

    @property
    def status_code(self) -> int:  # type: ignore[override]
        return self.status

    def get_codes(self) -> Any:
        return str(self.reason or self.code)

    def get_full_details(self) -> Any:
        return {"message": self.detail, "code": self.get_codes()}


def defaults_for_status(status: int) -> dict[str, Any]:
    if standard := BY_STATUS.get(status):
        return {name: getattr(standard, name) for name in ("code", "title", "retryable")}
    side = "client" if status < 500 else "server"
    return {"code": f"{side}_error", "title": f"{side.capitalize()} error", "retryable": False}


def whole_seconds(wait: Any) -> int | None:
    """Round up to whole seconds, never below zero; None for what is not a finite number."""
    if wait is None:
        return None
    try:
        seconds = wait.total_seconds() if isinstance(wait, timedelta) else float(wait)
        return max(0, math.ceil(seconds))
    except (TypeError, ValueError, OverflowError):
        return None


class BadRequest(PublicError):
    code, status, title = "bad_request", 400, "Bad request"
    default_detail = "the request is malformed"


class Unauthenticated(PublicError):
    code, status, title = "unauthenticated", 401, "Unauthenticated"
    default_detail = "authentication is required"


class PermissionDenied(PublicError, DjangoPermissionDenied):
    code, status, title = "permission_denied", 403, "Permission denied"
    default_detail = "not allowed"

    def __init__(self, detail: object = None, *, action: str | None = None, **kwargs: Any) -> None:
        if detail is None and action is not None:
            detail = f"not allowed: {action}"
        super().__init__(detail, **kwargs)
        self.action = action


class NotFound(PublicError, Http404):
    code, status, title = "not_found", 404, "Not found"
    default_detail = "not found"

    def __init__(
        self, detail: Any = None, id: object = None, *, resource: Any = None, **kwargs: Any
    ) -> None:
        if resource is None and (id is not None or hasattr(detail, "_meta")):
            resource, detail = detail, None
        if hasattr(resource, "_meta"):
            resource = resource._meta.verbose_name
        named = [str(part) for part in (resource, id) if part is not None]
        if detail is None and named:
            detail = " ".join([*named, "not found"])
        super().__init__(detail, **kwargs)
        self.resource = None if resource is None else str(resource)
        self.id = id


class MethodNotAllowed(PublicError):
    code, status, title = "method_not_allowed", 405, "Method not allowed"
    default_detail = "this method is not allowed here"


class NotAcceptable(PublicError):
    code, status, title = "not_acceptable", 406, "Not acceptable"
    default_detail = "no acceptable media type is available"


class RequestTimeout(PublicError):
    code, status, title = "request_timeout", 408, "Request timeout"
    default_detail = "the request did not arrive in time"
    retryable = True


class Conflict(PublicError):
    code, status, title = "conflict", 409, "Conflict"
    default_detail = "the request conflicts with the current state"


class Gone(PublicError):
    code, status, title = "gone", 410, "Gone"
    default_detail = "the resource no longer exists"


class PreconditionFailed(PublicError):
    code, status, title = "precondition_failed", 412, "Precondition failed"
    default_detail = "a precondition of the request does not hold"


class PayloadTooLarge(PublicError):
    code, status, title = "payload_too_large", 413, "Payload too large"
    default_detail = "the request body is too large"


class UnsupportedMediaType(PublicError):
    code, status, title = "unsupported_media_type", 415, "Unsupported media type"
    default_detail = "the media type of the body is not supported"


class Validation(PublicError):
    code, status, title = "validation", 422, "Validation failed"
    default_detail = "the request failed validation"

    def __init__(self, detail: object = None, *, fields: object = None, **kwargs: Any) -> None:
        if fields is None and isinstance(detail, (dict, list)):  # as DRF's own class is called
            detail, fields = None, detail
        super().__init__(detail, fields=fields, **kwargs)


class RateLimited(PublicError):
    code, status, title = "rate_limited", 429, "Rate limited"
    default_detail = "too many requests"
    retryable = True


class Canceled(PublicError):
    code, status, title = "canceled", 499, "Request canceled"
    default_detail = "the client gave up on the request"


class Internal(AppError):
    """A fault of the server. Its detail goes to the logs and never to the client."""


class Unimplemented(PublicError):
    code, status, title = "not_implemented", 501, "Not implemented"
    default_detail = "this is not implemented"


class Downstream(PublicError):
    code, status, title = "downstream", 502, "Downstream error"
    default_detail = "a service that this one depends on failed"
    retryable = True

    def __init__(self, detail: object = None, *, service: str | None = None, **kwargs: Any) -> None:
        super().__init__(detail, **kwargs)
        _name_service(self, service)


class Unavailable(PublicError):
    code, status, title = "unavailable", 503, "Unavailable"
    default_detail = "the service is unavailable"
    retryable = True


class Timeout(PublicError):
    code, status, title = "timeout", 504, "Timeout"
    default_detail = "the operation timed out"
    retryable = True


BY_STATUS.update({cls.status: cls for cls in PublicError.__subclasses__()})
BY_STATUS[Internal.status] = Internal


class AlreadyExists(Conflict):
    reason = BuiltInReason("already_exists")
    default_detail = "the resource already exists"


class InvalidToken(Unauthenticated):
    reason = BuiltInReason("invalid_token")
    default_detail = "the token is not valid"


class ExpiredToken(Unauthenticated):
    reason = BuiltInReason("expired_token")
    default_detail = "the token has expired"


class Maintenance(Unavailable):
    reason = BuiltInReason("maintenance")
    default_detail = "the service is down for maintenance"
    report = False


class DownstreamTimeout(Timeout):
    reason = BuiltInReason("downstream_timeout")
    default_detail = "a service that this one depends on timed out"

    def __init__(self, detail: object = None, *, service: str | None = None, **kwargs: Any) -> None:
        super().__init__(detail, **kwargs)
        _name_service(self, service)


def _name_service(error: AppError, service: str | None) -> None:
    if service is not None:
        error.details = {"service": service, **error.details}


def error_for_status(status: int, detail: object = None, **kwargs: Any) -> AppError:
    """The standard error of a status. Any other status is kept, under a generic code."""
    if standard := BY_STATUS.get(status):
        return standard(detail, **kwargs)
    defaults = defaults_for_status(status)
    error = PublicError(defaults["title"].lower() if detail is None else detail, **kwargs)
    error.status, error.code, error.title = status, defaults["code"], defaults["title"]
    return error


def known_errors() -> list[type[AppError]]:
    """Every error class that has been imported, parents before their children."""
    found: list[type[AppError]] = [AppError]
    for parent in found:
        found += [child for child in parent.__subclasses__() if child not in found]
    return [cls for cls in found if cls not in (AppError, PublicError)]


def find(exc: BaseException, kind: type[E]) -> E | None:
    """The first `kind` among `exc`, its explicit causes and the members of its groups."""
    pending, seen = [exc], set()
    while pending:
        current = pending.pop()
        if id(current) in seen:
            continue
        seen.add(id(current))
        if isinstance(current, kind):
            return current
        if current.__cause__ is not None:
            pending.append(current.__cause__)
        if isinstance(current, BaseExceptionGroup):
            pending += reversed(current.exceptions)
    return None
