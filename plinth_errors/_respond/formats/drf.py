"""DRF's own shape, for what DRF's handler does not know. That handler is asked first."""

from typing import Any

from rest_framework.exceptions import ErrorDetail
from rest_framework.settings import api_settings

from plinth_errors._respond.formats.common import status_of
from plinth_errors.problem import Problem


def drf(problem: Problem) -> tuple[int, dict[Any, Any]]:
    if problem.status >= 500:  # DRF sent no JSON here, so no client can mind the id
        return status_of(problem), {"detail": problem.detail, "trace_id": problem.trace_id}
    is_validation = problem.code == "validation" or problem._is_from_validation
    if not is_validation or not problem.errors:
        return status_of(problem), {"detail": problem.detail}
    body: dict[Any, Any] = {}
    parents = {error.path[:end] for error in problem.errors for end in range(len(error.path))}
    for error in problem.errors:
        is_object = error.is_about_object or not error.path or error.path in parents
        *steps, name = (*error.path, api_settings.NON_FIELD_ERRORS_KEY) if is_object else error.path
        level = body
        for step in steps:
            level = level.setdefault(step, {})
        level.setdefault(name, []).append(ErrorDetail(error.message, error.code))
    return status_of(problem), body
