"""Sentry's SDK, where the project has imported it. It hears of a crash by Django's own signal."""

import sys
from functools import cache
from typing import Any

from plinth_errors._ids import request_ids
from plinth_errors._request_state import current_request
from plinth_errors._respond.django_views import django_status
from plinth_errors._respond.failure import Failure

TAG = "plinth.trace_id"


def connect() -> None:
    if "sentry_sdk" in sys.modules:
        _tag_every_event()


def report_client_error(failure: Failure) -> None:
    sdk = sys.modules["sentry_sdk"]
    if failure.verdict.is_suspect:
        sdk.capture_exception(failure.exception, level="warning")
    elif failure.left_view and django_status(failure.exception) != 500:
        # The SDK watches the function in Django that would have responded to this one.
        integration = sdk.get_client().get_integration("django")
        if failure.wire.status in getattr(integration, "failed_request_status_codes", ()):
            sdk.capture_exception(failure.exception)


@cache
def _tag_every_event() -> None:
    from sentry_sdk.scope import add_global_event_processor

    add_global_event_processor(_add_trace_id)


def _add_trace_id(event: Any, hint: Any) -> Any:
    if (request := current_request.get()) is not None:
        event.setdefault("tags", {})[TAG], _ = request_ids(request)
    return event
