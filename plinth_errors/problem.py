"""The value that every format is made from."""

from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from plinth_errors._base.jsonable import jsonable
from plinth_errors._vocabulary.flatten import first_messages
from plinth_errors.fields import FieldMessage

__all__ = ["Problem"]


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
    _in_query: bool = False
    _status_is_stated: bool = False
    _is_from_validation: bool = False

    @property
    def fields(self) -> dict[str, str]:
        """The first message of each field, by dotted path."""
        return first_messages(self.errors)

    def as_dict(self) -> dict[str, Any]:
        """The RFC 9457 body."""
        fields: dict[str, str] = {}
        entries = [self._entry(error, fields) for error in self.errors]
        body = {
            "type": self.type,
            "title": self.title,
            "status": self.status,
            "detail": self.detail,
            "code": self.code,
            "reason": self.reason and str(self.reason),
            "retryable": self.retryable,
            "retry_after": self.retry_after,
            "trace_id": self.trace_id,
            "instance": self.instance,
            "fields": fields or None,
            "errors": entries or None,
            "errors_omitted": self.errors_omitted or None,
            "details": self.details or None,
            "debug": self.debug,
        }
        return {name: value for name, value in body.items() if value is not None}

    def _entry(self, error: FieldMessage, fields: dict[str, str]) -> dict[str, Any]:
        """Also adds to `fields`, so that each path is spelled out once."""
        path, message, code = error
        steps = list(map(str, path))
        name = ".".join(steps)
        if steps:
            fields.setdefault(name, message)
        entry: dict[str, Any]
        if not (self._in_query if error.is_parameter is None else error.is_parameter):
            entry = {"pointer": _pointer(steps), "code": code, "detail": message}
        else:
            entry = {**({"parameter": name} if steps else {}), "code": code, "detail": message}
        if error.params:
            entry["params"] = jsonable(error.params)
        return entry


def _pointer(steps: list[str]) -> str:
    letters = "_" + "".join(steps)
    if not (letters.isascii() and letters.isidentifier()):
        escaped = (step.replace("~", "~0").replace("/", "~1") for step in steps)
        steps = [quote(step, safe="!$&'()*+,;=:@?", errors="replace") for step in escaped]
    return "#/" + "/".join(steps) if steps else "#"
