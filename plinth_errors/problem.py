"""The value that every format is made from."""

from dataclasses import dataclass, field
from typing import Any

from plinth_errors._field_errors import first_messages, spell, spellings
from plinth_errors._json import jsonable
from plinth_errors.fields import FieldMessage

__all__ = ["Problem"]

_PLACES = {False: "body", True: "query"}


@dataclass(slots=True, kw_only=True)
class Problem:
    """A failure as a client may see it: what a function in `FORMAT` receives.

    It has an attribute for each member of the body, plus `category`, and holds nothing of the
    exception. Each of its `errors` has `path`, `field`, `message`, `code`, `params` and
    `is_about_object`.
    """

    type: str
    title: str
    status: int
    detail: str
    code: str
    category: str
    retryable: bool
    trace_id: str
    instance: str | None = None
    reason: str | None = None
    retry_after: int | None = None
    errors: list[FieldMessage] = field(default_factory=list)
    errors_omitted: int = 0
    details: dict[str, Any] = field(default_factory=dict)
    debug: dict[str, Any] | None = None
    headers: dict[str, str] = field(default_factory=dict)
    # For the formats of this package.
    _place: str = "body"  # of the errors: "body", "query" or "nowhere"
    _status_is_stated: bool = False
    _is_from_validation: bool = False

    @property
    def fields(self) -> dict[str, str]:
        """The first message of each field, by dotted path."""
        return first_messages(self.errors)

    def as_dict(self) -> dict[str, Any]:
        """Return the RFC 9457 body."""
        body: dict[str, Any] = {
            "type": self.type,
            "title": self.title,
            "status": self.status,
            "detail": self.detail,
            "code": self.code,
        }
        if self.reason is not None:
            body["reason"] = str(self.reason)
        body["retryable"] = self.retryable
        if self.retry_after is not None:
            body["retry_after"] = self.retry_after
        body["trace_id"] = self.trace_id
        if self.instance is not None:
            body["instance"] = self.instance
        if self.errors:
            body |= self._field_members()
        if self.errors_omitted:
            body["errors_omitted"] = self.errors_omitted
        if self.details:
            body["details"] = self.details
        if self.debug is not None:
            body["debug"] = self.debug
        return body

    def _field_members(self) -> dict[str, Any]:
        """Build `fields` and `errors` together, so that each path is looked up once."""
        fields: dict[str, str] = {}
        entries: list[dict[str, Any]] = []
        entry: dict[str, Any]
        for error in self.errors:
            path, message, code = error.path, error.message, error.code
            name, pointer = spellings.get(path) or spell(path)
            if path and name not in fields:
                fields[name] = message
            place = self._place if error.is_parameter is None else _PLACES[error.is_parameter]
            if place == "body":
                entry = {"pointer": pointer, "code": code, "detail": message}
            elif place == "query" and path:
                entry = {"parameter": name, "code": code, "detail": message}
            else:
                entry = {"code": code, "detail": message}
            if error.params:
                entry["params"] = jsonable(error.params)
            entries.append(entry)
        return {"fields": fields, "errors": entries} if fields else {"errors": entries}
