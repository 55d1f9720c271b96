from typing import Any

from plinth_errors._respond.formats.common import code_of, status_of
from plinth_errors.problem import Problem

_CODES = {
    "validation": "VALIDATION_ERROR",
    "bad_request": "VALIDATION_ERROR",
    "unauthenticated": "UNAUTHORIZED",
    "unauthenticated.invalid_token": "INVALID_TOKEN",
    "unauthenticated.expired_token": "EXPIRED_TOKEN",
    "permission_denied": "FORBIDDEN",
    "not_found": "RESOURCE_NOT_FOUND",
    "conflict": "RESOURCE_CONFLICT",
    "conflict.already_exists": "RESOURCE_ALREADY_EXISTS",
    "gone": "RESOURCE_GONE",
    "request_timeout": "TIMEOUT",
    "internal": "INTERNAL_ERROR",
    "downstream": "BAD_GATEWAY",
    "unavailable": "SERVICE_UNAVAILABLE",
    "unavailable.maintenance": "MAINTENANCE_MODE",
    "timeout": "GATEWAY_TIMEOUT",
}
_KINDS = {
    "REQUIRED_FIELD_MISSING": {"required", "blank", "null"},
    "INVALID_FORMAT": {"invalid"},
    "VALUE_OUT_OF_RANGE": {"min_value", "max_value", "min_length", "max_length"},
    "DUPLICATE_VALUE": {"unique", "unique_together"},
}


def plumego(problem: Problem) -> tuple[int, dict[str, Any]]:
    code = code_of(problem, _CODES)
    if problem.code == "validation" and (found := {error.code for error in problem.errors}):
        code = next((kind for kind, codes in _KINDS.items() if found <= codes), code)
    error: dict[str, Any] = {
        "type": code.lower(),
        "code": code,
        "message": problem.detail,
        "category": problem.category,
    }
    if details := {**problem.details, **problem.fields}:
        error["details"] = details
    return status_of(problem), {"error": error, "request_id": problem.trace_id}
