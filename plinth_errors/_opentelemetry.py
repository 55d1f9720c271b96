"""The few OpenTelemetry calls that we make. Without it installed, they do nothing."""

from typing import Any

try:
    from opentelemetry import context, metrics, trace
except ImportError:
    _counter = None
else:
    _counter = metrics.get_meter("plinth_errors").create_counter(
        "plinth_errors.errors", unit="{error}", description="Failed requests"
    )


def span_trace_id() -> str | None:
    if _counter is None or not (current := context.get_current()):
        return None
    # Not is_recording(): an unsampled request has an id too.
    ids = trace.get_current_span(current).get_span_context()
    return f"{ids.trace_id:032x}" if ids.is_valid else None


def recording_span() -> Any:
    if _counter is None or not (current := context.get_current()):
        return None
    span = trace.get_current_span(current)
    return span if span.is_recording() else None


def mark_failed(span: Any, kind: str, message: str, stacktrace: str) -> None:
    span.set_status(trace.StatusCode.ERROR)
    span.set_attribute("error.type", kind)
    span.add_event(
        "exception",
        {"exception.type": kind, "exception.message": message, "exception.stacktrace": stacktrace},
    )


def count_error(code: str, category: str, status: int) -> None:
    if _counter is not None:
        attributes: dict[str, str | int] = {
            "error.code": code,
            "error.category": category,
            "http.response.status_code": status,
        }
        _counter.add(1, attributes)
