"""Describes error responses in a drf-spectacular schema."""

from typing import Any

from drf_spectacular.drainage import warn
from drf_spectacular.hooks import postprocess_schema_enums
from drf_spectacular.settings import spectacular_settings

from plinth_errors._settings import config
from plinth_errors.contrib._openapi.declarations import declared_by, raises
from plinth_errors.contrib._openapi.responses import ErrorResponses
from plinth_errors.contrib._spectacular.endpoints import matched
from plinth_errors.contrib._spectacular.policies import possible_errors

__all__ = ["add_problem_responses", "raises"]


def add_problem_responses(
    result: dict[str, Any], generator: Any, request: Any = None, **kwargs: Any
) -> dict[str, Any]:
    """Add error responses that the schema lacks. List it in `POSTPROCESSING_HOOKS`."""
    _check_order()
    responses = ErrorResponses(result)
    for item, endpoint in matched(result, generator, request, kwargs.get("public", True)):
        url, method, callback, view = endpoint
        if config().format_for(url) == "problem":
            operation = item[method.lower()]
            action = getattr(view, "action", None) or method.lower()
            declared = declared_by([callback, view, getattr(view, action, None)], action)
            possible = possible_errors(result, operation, method, view)
            item[method.lower()] = responses.add(operation, method, possible, declared)
    return result


def _check_order() -> None:
    hooks = list(spectacular_settings.POSTPROCESSING_HOOKS)
    later = hooks[hooks.index(add_problem_responses) :] if add_problem_responses in hooks else []
    if postprocess_schema_enums in later:
        warn(
            "List add_problem_responses after postprocess_schema_enums, which drops the "
            "components that earlier hooks added."
        )
