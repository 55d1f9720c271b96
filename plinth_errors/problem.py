"""The value that every format is made from."""

from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from plinth_errors._vocabulary.flatten import Path, first_messages
from plinth_errors.fields import FieldMessage

__all__ = ["Problem"]


@dataclass(slots=True, kw_only=True)
class Problem:
    """A failure as a client may see it: what a function in `FORMAT` receives.

    It has an attribute for each member of the body, plus `category`, and holds nothing of the
    exception. Each of its `errors` has `path`, `field`, `message` and `code`.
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

    @property
    def fields(self) -> dict[str, str]:
        """The first message of each field, by dotted path."""
        return first_messages(self.errors)

    def as_dict(self) -> dict[str, Any]:
        """The RFC 9457 body."""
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
            "fields": self.fields or None,
            "errors": [self._entry(error) for error in self.errors] or None,
            "errors_omitted": self.errors_omitted or None,
            "details": self.details or None,
            "debug": self.debug,
        }
        return {name: value for name, value in body.items() if value is not None}

    def _entry(self, error: FieldMessage) -> dict[str, str]:
        if not self._in_query:
            return {"pointer": _pointer(error.path), "code": error.code, "detail": error.message}
        where = {"parameter": error.field} if error.path else {}
        return {**where, "code": error.code, "detail": error.message}


def _pointer(path: Path) -> str:
    pointer = "#"
    for step in map(str, path):
        if not (step.isascii() and (step.isidentifier() or step.isdigit())):
            escaped = step.replace("~", "~0").replace("/", "~1")
            step = quote(escaped, safe="!$&'()*+,;=:@?", errors="replace")
        pointer += "/" + step
    return pointer
