"""For a project's own tests, under unittest or pytest."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from plinth_errors._respond.disclosure import status_of
from plinth_errors._respond.formats import PROBLEM_JSON
from plinth_errors.errors import AppError

__all__ = ["assert_problem"]

# Both runners then show the failure at the caller's line.
__unittest = __tracebackhide__ = True


def assert_problem(
    response: Any,
    error: type[AppError],
    *,
    fields: Iterable[str] | Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """Assert that `response` is the answer to `error` or to a subclass, and return its body.

    `fields` names exactly the failing fields; as a mapping, it gives their messages too.
    """
    if not (isinstance(error, type) and issubclass(error, AppError)):
        raise TypeError(f"assert_problem expected an error class, not {error!r}")
    if hasattr(response, "render"):  # straight from a view
        response.render()
    text = response.content.decode(errors="replace")
    body = _parsed(text)
    pairs: dict[str, tuple[object, object]] = {
        "content type": (PROBLEM_JSON, response.headers.get("Content-Type")),
        "status": (status_of(error), response.status_code),
        "code": (error.code, body.get("code")),
    }
    if error.reason and error.status != 500:
        pairs["reason"] = str(error.reason), body.get("reason")
    if isinstance(fields, Mapping):
        pairs["fields"] = dict(fields), body.get("fields", {})
    elif fields is not None:
        names = [fields] if isinstance(fields, str) else fields
        pairs["fields"] = sorted(names), sorted(body.get("fields", {}))
    if wrong := [
        f"{name} is {got!r}, not {want!r}" for name, (want, got) in pairs.items() if want != got
    ]:
        shown = json.dumps(body, indent=2) if body else text
        raise AssertionError(f"Expected {error.__name__}, but {'; '.join(wrong)}.\n{shown[:4000]}")
    return body


def _parsed(text: str) -> dict[str, Any]:
    try:
        body = json.loads(text)
    except ValueError:
        return {}
    return body if isinstance(body, dict) else {}
