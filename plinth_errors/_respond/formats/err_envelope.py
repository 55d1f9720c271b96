from typing import Any

from plinth_errors._respond.formats.common import code_of, status_of
from plinth_errors.problem import Problem

_CODES = {
    "validation": "VALIDATION_FAILED",
    "unauthenticated": "UNAUTHORIZED",
    "permission_denied": "FORBIDDEN",
    "downstream": "DOWNSTREAM_ERROR",
    "timeout.downstream_timeout": "DOWNSTREAM_TIMEOUT",
}


def err_envelope(problem: Problem) -> tuple[int, dict[str, Any]]:
    status, code, details = status_of(problem), code_of(problem, _CODES), dict(problem.details)
    if fields := problem.fields:
        details["fields"] = fields
    elif problem.code == "validation":
        status, code = status_of(problem, validation=422), "UNPROCESSABLE_ENTITY"
    body: dict[str, Any] = {
        "code": code,
        "message": problem.detail,
        "retryable": problem.retryable,
        "trace_id": problem.trace_id,
    }
    if details:
        body["details"] = details
    if problem.retry_after is not None:
        body["retry_after"] = _go_duration(problem.retry_after)
    return status, body


def _go_duration(total: int) -> str:
    hours, minutes, seconds = total // 3600, total // 60 % 60, total % 60
    if hours:
        return f"{hours}h{minutes}m{seconds}s"
    return f"{minutes}m{seconds}s" if minutes else f"{seconds}s"
