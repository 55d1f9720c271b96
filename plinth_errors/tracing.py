"""The trace id, for your own code and your own log records."""

import logging

from django.http import HttpRequest

from plinth_errors._ids import job_trace_id, request_ids
from plinth_errors._opentelemetry import span_trace_id
from plinth_errors._request_state import current_request

__all__ = ["TraceIdFilter", "get_trace_id"]


def get_trace_id() -> str | None:
    """Return the trace id of the current request, else of the current span or job, else None."""
    request = current_request.get()
    return span_trace_id() or job_trace_id.get() if request is None else request_ids(request)[0]


class TraceIdFilter(logging.Filter):
    """Puts `trace_id` on every log record; "-" where there is none."""

    def filter(self, record: logging.LogRecord) -> bool:
        """Lets every record through."""
        if not hasattr(record, "trace_id"):
            # Django writes some records after the middleware has returned.
            request = getattr(record, "request", None)
            if isinstance(request, HttpRequest):
                record.trace_id, _ = request_ids(request)
            else:
                record.trace_id = get_trace_id() or "-"
        return True
