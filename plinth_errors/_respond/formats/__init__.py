"""Wire formats. Each is a function from a finished `Problem` to a status and a body."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from plinth_errors._json import jsonable
from plinth_errors._respond.formats.drf import drf
from plinth_errors._respond.formats.err_envelope import err_envelope
from plinth_errors._respond.formats.plumego import plumego
from plinth_errors._respond.formats.theplant import theplant
from plinth_errors._respond.formats.yomira import yomira
from plinth_errors._settings import config
from plinth_errors.problem import Problem

PROBLEM_JSON = "application/problem+json"
JSON = "application/json"

_BUILT_IN: dict[str, Callable[[Problem], tuple[int, Any]]] = {
    "drf": drf,
    "err_envelope": err_envelope,
    "plumego": plumego,
    "yomira": yomira,
    "theplant": theplant,
}


@dataclass(slots=True)
class Wire:
    status: int
    body: Any
    content_type: str
    is_drf_format: bool = False


def to_wire(problem: Problem, path: str) -> Wire:
    chosen = config().format_for(path)
    if chosen == "problem":
        return Wire(problem.status, problem.as_dict(), PROBLEM_JSON)
    if isinstance(chosen, str):
        return Wire(*_BUILT_IN[chosen](problem), JSON, chosen == "drf")
    status, body = chosen(problem)
    if not 200 <= status <= 599:
        raise ValueError(f"the format returned {status!r}, which is no HTTP status")
    return Wire(int(status), jsonable(body), JSON)
