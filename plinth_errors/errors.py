"""The error classes. Import them from `plinth_errors`; that needs no settings and no apps.

AppError
    BadRequest 400              PreconditionFailed 412      Internal 500
    Unauthenticated 401         PayloadTooLarge 413         Unimplemented 501
        InvalidToken            UnsupportedMediaType 415    Downstream 502
        ExpiredToken            Validation 422              Unavailable 503
    PermissionDenied 403        RateLimited 429                 Maintenance
    NotFound 404                Canceled 499                Timeout 504
    MethodNotAllowed 405                                        DownstreamTimeout
    NotAcceptable 406
    RequestTimeout 408
    Conflict 409
        AlreadyExists
    Gone 410

`PublicError` and `BuiltInReason` are not for you to use. They are here, under these names,
because pickled errors and stored tracebacks refer to them.
"""

import copyreg
from collections.abc import Mapping
from datetime import timedelta
from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied as DjangoPermissionDenied
from django.http import Http404
from rest_framework.exceptions import APIException

from plinth_errors._field_errors import first_messages, parse_fields
from plinth_errors._statuses import BY_STATUS, defaults_for_status, whole_seconds
from plinth_errors.fields import FieldMessage

__all__ = [
    "AlreadyExists",
    "AppError",
    "BadRequest",
    "Canceled",
    "Conflict",
    "Downstream",
    "DownstreamTimeout",
    "ExpiredToken",
    "Gone",
    "Internal",
    "InvalidToken",
    "Maintenance",
    "MethodNotAllowed",
    "NotAcceptable",
    "NotFound",
    "PayloadTooLarge",
    "PermissionDenied",
    "PreconditionFailed",
    "RateLimited",
    "RequestTimeout",
    "Timeout",
    "Unauthenticated",
    "Unavailable",
    "Unimplemented",
    "UnsupportedMediaType",
    "Validation",
    "find",
]

_E = TypeVar("_E", bound=BaseException)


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
    """The base of every error. Catch this one; subclass the nearest standard error instead.

    `detail` is the text for the client, and `reason` narrows the class's `code`. `fields` maps
    a field, or a dotted path, to its messages. `details` is extra data for the body, and
    `headers` are added to the response. `retry_after` takes seconds or a timedelta.
    """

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
        # Our own classes do without it, since it slows the reading of every attribute.
        if cls.__module__ != __name__ and not hasattr(cls, "__getattr__"):
            cls.__getattr__ = _unset_attribute  # type: ignore[attr-defined]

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
        if (wait := self.retry_after if retry_after is None else retry_after) is not None:
            self.retry_after = whole_seconds(wait)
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
        """A coarse kind for dashboards, such as `auth_error` or `server_error`."""
        if self.code == "validation":
            return "validation_error"
        return _CATEGORIES.get(self.status, "client_error" if self.status < 500 else "server_error")

    def as_dict(self) -> dict[str, Any]:
        """Return the error for a structured logger. It has the cause's text: never send it."""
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


def _unset_attribute(error: AppError, name: str) -> Any:
    """Return what our `__init__` would have set. DRF lets a subclass's own skip it."""
    if name == "detail":
        return str(error.default_detail)
    if name in ("errors", "details", "headers"):
        return vars(error).setdefault(name, [] if name == "errors" else {})
    raise AttributeError(f"{type(error).__name__!r} object has no attribute {name!r}")


class PublicError(AppError, APIException):
    """An error whose detail is written for the client.

    DRF probes permissions for OPTIONS and the browsable API with `except APIException`.
    `Internal` stays outside this class, so that DRF's stock handler never relays its text.
    """

    @property
    def status_code(self) -> int:  # type: ignore[override]
        return self.status

    def get_codes(self) -> Any:
        """Return the reason, or else the code, as DRF's exceptions do."""
        return str(self.reason or self.code)

    def get_full_details(self) -> Any:
        """Return the message with its code, as DRF's exceptions do."""
        return {"message": self.detail, "code": self.get_codes()}


class BadRequest(PublicError):
    """The request cannot be read.

    Raise it for input that is malformed as a whole, such as a broken cursor. For a value that
    is well formed but wrong, raise `Validation`.

    The client should correct the request before it sends it again.
    """

    code, status, title = "bad_request", 400, "Bad request"
    default_detail = "the request is malformed"


class Unauthenticated(PublicError):
    """The server does not know who is calling.

    Raise it when credentials are missing or wrong.

    The client should sign in, and send the request again with its credentials.
    """

    code, status, title = "unauthenticated", 401, "Unauthenticated"
    default_detail = "authentication is required"


class PermissionDenied(PublicError, DjangoPermissionDenied):
    """The caller is known, but may not do this.

    Raise it when signing in again would not help: `PermissionDenied(action="items:delete")`.
    It is Django's `PermissionDenied` too.

    The client should not repeat the request until it has been given the right.
    """

    code, status, title = "permission_denied", 403, "Permission denied"
    default_detail = "not allowed"

    def __init__(self, detail: object = None, *, action: str | None = None, **kwargs: Any) -> None:
        if detail is None and action is not None:
            detail = f"not allowed: {action}"
        super().__init__(detail, **kwargs)
        self.action = action


class NotFound(PublicError, Http404):
    """The resource does not exist, or the caller may not know that it does.

    Raise it with a text, or with a name or a model and an id: `NotFound("product", 7)`.
    It is Django's `Http404` too.

    The client should check the URL and the ids that it sent.
    """

    code, status, title = "not_found", 404, "Not found"
    default_detail = "not found"
    resource: str | None = None
    id: object = None

    def __init__(
        self, detail: Any = None, id: object = None, *, resource: Any = None, **kwargs: Any
    ) -> None:
        if resource is None and (id is not None or hasattr(detail, "_meta")):
            resource, detail = detail, None
        if resource is not None or id is not None:
            if hasattr(resource, "_meta"):
                resource = resource._meta.verbose_name
            self.resource, self.id = None if resource is None else str(resource), id
            if detail is None:
                named = [str(part) for part in (resource, id) if part is not None]
                detail = " ".join([*named, "not found"])
        super().__init__(detail, **kwargs)


class MethodNotAllowed(PublicError):
    """The resource does not support this HTTP method.

    Raise it when that depends on the resource's state; Django and DRF cover the rest.

    The client should use one of the methods in the `Allow` header.
    """

    code, status, title = "method_not_allowed", 405, "Method not allowed"
    default_detail = "this method is not allowed here"


class NotAcceptable(PublicError):
    """The server has no representation that the client accepts.

    Raise it when you negotiate a media type or a version yourself.

    The client should change its `Accept` header; `application/json` is a safe choice.
    """

    code, status, title = "not_acceptable", 406, "Not acceptable"
    default_detail = "no acceptable media type is available"


class RequestTimeout(PublicError):
    """The client took too long to send its request.

    Raise it when an upload stalls. If the server was the slow one, raise `Timeout`.

    The client should send the request again.
    """

    code, status, title = "request_timeout", 408, "Request timeout"
    default_detail = "the request did not arrive in time"
    retryable = True


class Conflict(PublicError):
    """The request is valid, but clashes with the current state of the data.

    Raise it, or a subclass with a `reason`, when a business rule refuses the change.

    The client should read `reason`, fetch the current state, and change its request.
    """

    code, status, title = "conflict", 409, "Conflict"
    default_detail = "the request conflicts with the current state"


class Gone(PublicError):
    """The resource existed once, and was removed for good.

    Raise it in place of `NotFound` when clients may know that, as for an expired link.

    The client should drop its references to the resource.
    """

    code, status, title = "gone", 410, "Gone"
    default_detail = "the resource no longer exists"


class PreconditionFailed(PublicError):
    """A condition that the client set, such as `If-Match`, does not hold.

    Raise it when the resource has changed since the client read it.

    The client should fetch the resource again, and apply its change to the new version.
    """

    code, status, title = "precondition_failed", 412, "Precondition failed"
    default_detail = "a precondition of the request does not hold"


class PayloadTooLarge(PublicError):
    """The request body is larger than the server takes.

    Raise it when an upload or a batch is over your limit.

    The client should send less, or split its request.
    """

    code, status, title = "payload_too_large", 413, "Payload too large"
    default_detail = "the request body is too large"


class UnsupportedMediaType(PublicError):
    """The server cannot read a body of this media type.

    Raise it when the type of the body, or of an uploaded file, is not one that you handle.

    The client should convert the body, and set `Content-Type` to match.
    """

    code, status, title = "unsupported_media_type", 415, "Unsupported media type"
    default_detail = "the media type of the body is not supported"


class Validation(PublicError):
    """One or more values in the request are not valid.

    Raise it with a message for each field: `Validation(fields={"email": "Not an address."})`.

    The client should show each entry of `errors` beside its field, and send corrected values.
    """

    code, status, title = "validation", 422, "Validation failed"
    default_detail = "the request failed validation"

    def __init__(self, detail: object = None, *, fields: object = None, **kwargs: Any) -> None:
        if fields is None and isinstance(detail, (dict, list)):  # as DRF's own class is called
            detail, fields = None, detail
        super().__init__(detail, fields=fields, **kwargs)


class RateLimited(PublicError):
    """The caller has sent too many requests.

    Raise it when a quota is used up, with the wait: `RateLimited(retry_after=30)`.

    The client should wait for `retry_after` seconds, and then send the request again.
    """

    code, status, title = "rate_limited", 429, "Rate limited"
    default_detail = "too many requests"
    retryable = True


class Canceled(PublicError):
    """The client went away before the server had finished.

    Raise it when you notice the disconnect, so that it does not count as a server error.

    The client should check whether the request took effect before it sends it again.
    """

    code, status, title = "canceled", 499, "Request canceled"
    default_detail = "the client gave up on the request"


class Internal(AppError):
    """The server has a bug, or is set up wrongly.

    Raise it when something that cannot happen has happened. Its detail goes to the logs and
    the error log, and never to the client.

    The client should report the `trace_id`. Repeating the request is unlikely to help.
    """


class Unimplemented(PublicError):
    """The server does not have this feature yet.

    Raise it from an endpoint or an option that is planned but not built.

    The client should do without the feature.
    """

    code, status, title = "not_implemented", 501, "Not implemented"
    default_detail = "this is not implemented"


class Downstream(PublicError):
    """A service that this one depends on failed.

    Raise it from that service's error: `raise Downstream(service="payments") from exc`.

    The client should try again later if `retryable` is true and the request is safe to repeat.
    """

    code, status, title = "downstream", 502, "Downstream error"
    default_detail = "a service that this one depends on failed"
    retryable = True

    def __init__(self, detail: object = None, *, service: str | None = None, **kwargs: Any) -> None:
        super().__init__(detail, **kwargs)
        _name_service(self, service)


class Unavailable(PublicError):
    """The server cannot take requests at the moment.

    Raise it when you are overloaded, or when something that you need is down.

    The client should wait, for `retry_after` seconds if given, and repeat a request that is
    safe to repeat.
    """

    code, status, title = "unavailable", 503, "Unavailable"
    default_detail = "the service is unavailable"
    retryable = True


class Timeout(PublicError):
    """The server gave up on work that took too long.

    Raise it when your own deadline passes.

    The client should find out whether the request took effect before it tries again.
    """

    code, status, title = "timeout", 504, "Timeout"
    default_detail = "the operation timed out"
    retryable = True


BY_STATUS.update({cls.status: cls for cls in PublicError.__subclasses__()})
BY_STATUS[Internal.status] = Internal


class AlreadyExists(Conflict):
    """Another resource already has a value that must be unique.

    Raise it for a duplicate that you find yourself; the database's become this on their own.

    The client should choose another value for the fields in `errors`, or use the existing one.
    """

    reason = BuiltInReason("already_exists")
    default_detail = "the resource already exists"


class InvalidToken(Unauthenticated):
    """The token is malformed, forged or revoked.

    Raise it from an authenticator when refreshing the token would not help.

    The client should discard the token and sign in again.
    """

    reason = BuiltInReason("invalid_token")
    default_detail = "the token is not valid"


class ExpiredToken(Unauthenticated):
    """The token was valid, and has expired.

    Raise it from an authenticator when a fresh token would be accepted.

    The client should refresh the token and send the request again.
    """

    reason = BuiltInReason("expired_token")
    default_detail = "the token has expired"


class Maintenance(Unavailable):
    """The service is down on purpose.

    Raise it during planned work. It is logged as a warning, and is not in the error log.

    The client should wait, for `retry_after` seconds if given, and try again.
    """

    reason = BuiltInReason("maintenance")
    default_detail = "the service is down for maintenance"
    report = False


class DownstreamTimeout(Timeout):
    """A service that this one depends on did not respond in time.

    Raise it from that timeout: `raise DownstreamTimeout(service="payments") from exc`.

    The client should find out whether the request took effect before it tries again.
    """

    reason = BuiltInReason("downstream_timeout")
    default_detail = "a service that this one depends on timed out"

    def __init__(self, detail: object = None, *, service: str | None = None, **kwargs: Any) -> None:
        super().__init__(detail, **kwargs)
        _name_service(self, service)


def _name_service(error: AppError, service: str | None) -> None:
    if service is not None:
        error.details = {"service": service, **error.details}


def find(exc: BaseException, kind: type[_E]) -> _E | None:
    """Return the first `kind` among `exc`, its explicit causes and the members of its groups."""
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
