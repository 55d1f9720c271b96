"""Every code and reason that a client can meet, with examples, read from the error classes."""

import contextlib
import inspect
import re
from typing import Any

from django.http import HttpRequest
from django.urls import get_resolver

from plinth_errors._error_classes import error_for_status, known_errors
from plinth_errors._respond.disclosure import build_problem, status_of
from plinth_errors._settings import config
from plinth_errors._translate.facts import Facts
from plinth_errors._translate.verdict import Verdict
from plinth_errors.db._broken_rule import ANSWERS
from plinth_errors.errors import AppError, Internal, RateLimited, Validation

# Fixed, so that a page or a schema is the same each time that it is built.
_TRACE_ID = "0af7651916cd43dd8448eb211c80319c"
_INSTANCE = "urn:uuid:01941f29-7c00-7a3e-9b1d-5c2f8e4a6d70"

_ADVICE = "The client should"
# Two statuses that have no code of their own, and what to say of all such.
_OTHER_STATUSES = {
    451: "The request was refused, with a 4xx status that has no code of its own.\n\n"
    "The client should read `status` and `detail`, and change its request.",
    507: "The server failed, with a 5xx status that has no code of its own.\n\n"
    "The client should read `status` and `detail`, and report the `trace_id`.",
}
_ARGUMENTS: dict[type[AppError], dict[str, Any]] = {
    Validation: {"fields": {"email": "Enter a valid email address."}},
    RateLimited: {"retry_after": 30},
}


def public_errors() -> list[type[AppError]]:
    # Domain errors exist once the views are imported. Django's own check reports a bad URLconf.
    with contextlib.suppress(Exception):
        get_resolver().url_patterns  # noqa: B018
    config()  # and so do those that only the settings name
    # The reason of an internal error never reaches a client.
    return [cls for cls in known_errors() if cls is Internal or cls.status != 500]


def build_catalog() -> list[dict[str, Any]]:
    """Return one entry for each code, in order of status, with its reasons under it."""
    entries: dict[str, dict[str, Any]] = {}
    for status, text in _OTHER_STATUSES.items():
        error = error_for_status(status)
        detail = f"any other {status // 100}xx status"
        entries[error.code] = {**_entry(error, detail, text), "status": None}
    for cls in public_errors():
        if cls.code not in entries:
            error = example_error(cls, **_ARGUMENTS.get(cls, {}))
            entries[cls.code] = _entry(error, cls.default_detail, cls.__doc__)
        if cls.reason:
            _add_reason(entries[cls.code], cls, cls.reason, cls.default_detail, cls.__doc__)
    for cls in known_errors():
        if cls.code not in entries:  # a 500 with its own code, which is all that it shows
            error = example_error(cls)
            entries[cls.code] = _entry(error, Internal.default_detail, Internal.__doc__)
    for answer in ANSWERS.values():
        _add_reason(entries[answer.error.code], answer.error, answer.reason, answer.detail, "")
    return sorted(entries.values(), key=lambda entry: (entry["status"] or 600, entry["code"]))


def example_error(cls: type[AppError], **arguments: Any) -> AppError:
    """Return an instance of any error class, whatever its constructor needs."""
    try:
        return cls(**arguments)
    except Exception:
        error = cls.__new__(cls)
        AppError.__init__(error, **arguments)
        return error


def example_body(error: AppError) -> dict[str, Any]:
    """Return the body that a client would get for `error`, with fixed ids and without `debug`."""
    request = HttpRequest()
    request.method = "POST"
    problem = build_problem(Facts(error, request), Verdict(error))
    problem.trace_id, problem.debug = _TRACE_ID, None
    problem.instance = problem.instance and _INSTANCE
    return problem.as_dict()


def _entry(error: AppError, detail: object, docstring: str | None) -> dict[str, Any]:
    body = example_body(error)
    return {
        **{name: body[name] for name in ("code", "type", "title", "status", "retryable")},
        "detail": str(detail),
        **_described(docstring),
        "example": body,
        "reasons": [],
    }


def _add_reason(
    entry: dict[str, Any], cls: type[AppError], reason: str, detail: object, docstring: str | None
) -> None:
    if all(known["reason"] != reason for known in entry["reasons"]):
        entry["reasons"].append(
            {
                "reason": str(reason),
                "status": status_of(cls),
                "retryable": cls.retryable,
                "detail": str(detail),
                **_described(docstring),
            }
        )


def _described(docstring: str | None) -> dict[str, str]:
    """Return a docstring, whole and in its two parts, without what it tells the developer."""
    paragraphs = re.split(r"\n\s*\n", inspect.cleandoc(docstring or ""))
    shown = [text for text in paragraphs if not text.startswith("Raise it")]
    return {
        "description": "\n\n".join(shown),
        "meaning": "\n\n".join(text for text in shown if not text.startswith(_ADVICE)),
        "advice": "\n\n".join(text for text in shown if text.startswith(_ADVICE)),
    }
