from typing import Any

from plinth_errors._respond.formats.common import code_of, project_code, status_of
from plinth_errors.problem import Problem

_CODES = {
    "validation": "VALIDATION_ERROR",
    "bad_request": "VALIDATION_ERROR",
    "unauthenticated": "UNAUTHORIZED",
    "permission_denied": "FORBIDDEN",
    "internal": "INTERNAL_ERROR",
}


def yomira(problem: Problem) -> tuple[int, dict[str, Any]]:
    body: dict[str, Any] = {
        "error": problem.detail,
        "code": project_code(problem) or code_of(problem, _CODES),
    }
    if problem.errors:
        body["details"] = [{"field": e.field, "message": e.message} for e in problem.errors]
    return status_of(problem), body
