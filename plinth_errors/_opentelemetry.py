"""The few OpenTelemetry calls that we make. Until a project imports it, they do nothing."""

import sys
from functools import cache
from typing import Any


def span_trace_id() -> str | None:
    if not sys.modules.get("opentelemetry.trace"):
        return None
    # Not is_recording(): an unsampled request has an id too.
    ids = _tracing().get_current_span().get_span_context()
    return f"{ids.trace_id:032x}" if ids.is_valid else None


def recording_span() -> Any:
    if not sys.modules.get("opentelemetry.trace"):
        return None
    span = _tracing().get_current_span()
    return span if span.is_recording() else None


def mark_failed(span: Any, kind: str, message: str, stacktrace: str) -> None:
    span.set_status(_tracing().StatusCode.ERROR)
    span.set_attribute("error.type", kind)
    span.add_event(
        "exception",
        {"exception.type": kind, "exception.message": message, "exception.stacktrace": stacktrace},
    )


def count_error(code: str, category: str, status: int) -> None:
    if sys.modules.get("opentelemetry.metrics"):
        _counter().add(
            1, {"error.code": code, "error.category": category, "http.response.status_code": status}
        )


@cache
def _tracing() -> Any:
    from opentelemetry import trace  # waits, if another thread is still importing it

    return trace


@cache
def _counter() -> Any:
    from opentelemetry import metrics

    return metrics.get_meter("plinth_errors").create_counter(
        "plinth_errors.errors", unit="{error}", description="Failed requests"
    )
