"""Every code and reason that a client can meet, read from the error classes."""

import contextlib
import inspect
from typing import Any

from django.urls import get_resolver

from plinth_errors._base.error_classes import known_errors
from plinth_errors._base.settings import config
from plinth_errors._respond.disclosure import status_of
from plinth_errors._vocabulary.statuses import defaults_for_status
from plinth_errors.db._to_error import ANSWERS
from plinth_errors.errors import AppError, Internal


def public_errors() -> list[type[AppError]]:
    # Domain errors exist once the views are imported. Django's own check reports a bad URLconf.
    with contextlib.suppress(Exception):
        get_resolver().url_patterns  # noqa: B018
    config()  # and so do those that only the settings name
    # The reason of an internal error never reaches a client.
    return [cls for cls in known_errors() if cls is Internal or cls.status != 500]


def build_catalog() -> list[dict[str, Any]]:
    """One entry for each code, in order of status, with its reasons under it."""
    entries: dict[str, dict[str, Any]] = {}
    for status in (400, 500):
        # For statuses with no code of their own.
        generic = defaults_for_status(status + 98)
        detail = f"any other {status // 100}xx status"
        entries[generic["code"]] = _entry(**generic, status=None, detail=detail)
    for cls in public_errors():
        if cls.code not in entries:
            detail = str(cls.default_detail)
            entries[cls.code] = _entry(cls.code, cls.title, cls.retryable, status_of(cls), detail)
        if cls.reason:
            about = _description(cls)
            _add_reason(entries[cls.code], cls, cls.reason, cls.default_detail, about)
    for answer in ANSWERS.values():
        _add_reason(entries[answer.error.code], answer.error, answer.reason, answer.detail, "")
    return sorted(entries.values(), key=lambda entry: (entry["status"] or 600, entry["code"]))


def _entry(
    code: str, title: object, retryable: bool, status: int | None, detail: str
) -> dict[str, Any]:
    return {
        "code": code,
        "type": config().type_base_uri + code,
        "title": str(title),
        "status": status,
        "retryable": retryable,
        "detail": detail,
        "reasons": [],
    }


def _add_reason(
    entry: dict[str, Any], cls: type[AppError], reason: str, detail: object, about: str
) -> None:
    if all(known["reason"] != reason for known in entry["reasons"]):
        entry["reasons"].append(
            {
                "reason": str(reason),
                "status": status_of(cls),
                "retryable": cls.retryable,
                "detail": str(detail),
                "description": about,
            }
        )


def _description(cls: type[AppError]) -> str:
    """The docstring, without what our own classes tell the developer who raises them."""
    paragraphs = inspect.cleandoc(vars(cls).get("__doc__") or "").split("\n\n")
    if cls.__module__ == AppError.__module__:
        paragraphs = [text for text in paragraphs if not text.startswith("Raise it")]
    return "\n\n".join(paragraphs)
