from typing import Any

from plinth_errors._respond.formats.common import code_of, project_code, status_of
from plinth_errors.problem import Problem

_CODES = {
    "bad_request": "MISSING_REQUIRED",
    "canceled": "REQUEST_CANCELLED",
    "internal": "INTERNAL_ERROR",
    "timeout": "REQUEST_TIMEOUT",
}


def theplant(problem: Problem) -> tuple[int, dict[str, Any]]:
    code = code_of(problem, _CODES)
    if problem.code == "validation" and {error.code for error in problem.errors} == {"required"}:
        code = "MISSING_REQUIRED"
    body = {"code": project_code(problem) or code, "message": problem.detail}
    if problem.debug is not None:
        links = problem.debug["chain"]
        body["details"] = ": ".join(f"{link['type']}: {link['message']}" for link in links)
    return status_of(problem), body
