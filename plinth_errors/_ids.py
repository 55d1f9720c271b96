"""The ids that tie a response to its log record, its span and its row in the error log."""

import os
import random
import re
import time
from contextvars import ContextVar

from django.http import HttpRequest

from plinth_errors._opentelemetry import span_trace_id
from plinth_errors._request_state import state_of
from plinth_errors._settings import config

TRACEPARENT = re.compile(
    r"(?!ff)(?P<version>[0-9a-f]{2})-(?!0{32})(?P<trace_id>[0-9a-f]{32})"
    r"-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}(?P<more>-.*)?"
)
REQUEST_ID = re.compile(r"[A-Za-z0-9._:/+=-]{1,128}")
# Of a UUID's last 80 bits: those that are random, and those that give its version and variant.
_UUID_FREE, _UUID_SET = 0x0FFF_3FFF_FFFFFFFFFFFF, 0x7000_8000_000000000000
# A generator of our own, so that a project's random.seed() cannot make ids repeat.
_random = random.Random()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_random.seed)
# The trace id and the request id. A plain tuple, since every request builds one.
Ids = tuple[str, str]
# Those of one failure, with its `instance`.
Identity = tuple[Ids, str]
# The trace id of the running job, for work that has no request and no span.
job_trace_id: ContextVar[str | None] = ContextVar("plinth_job_trace_id", default=None)


def request_ids(request: HttpRequest, fallback: str | None = None) -> Ids:
    """Return the request's ids. They are kept, since the span is not current everywhere."""
    state = state_of(request)
    state.ids = state.ids or new_ids(request, fallback)
    return state.ids


def new_ids(request: HttpRequest, fallback: str | None = None) -> Ids:
    """Take the ids from the span or the headers. With neither, make one up."""
    given = request.META.get(config().request_id_key)
    if given is not None and not REQUEST_ID.fullmatch(str(given)):
        given = None
    parent = request.META.get("HTTP_TRACEPARENT")
    from_trace = span_trace_id() or (parent and _from_traceparent(parent))
    trace_id = from_trace or given or fallback or new_trace_id()
    return trace_id, given or trace_id


def identify(exc: BaseException, request: HttpRequest | None, *, answering: bool) -> Identity:
    """Return the ids and the `instance` of one occurrence.

    They are kept on the exception, so that it is one occurrence whether it is logged,
    captured, answered or all three. An exception object that fails a second request
    (from a cache or a future, say) is a new occurrence.
    """
    earlier = vars(exc).get("_plinth_occurrence")  # built-in types, so that it pickles anywhere
    if earlier is not None:
        trace_id, request_id, instance, answered = earlier
        ids = trace_id, request_id
        if request is not None:
            ids = request_ids(request, fallback=None if answered else trace_id)
        if ids[0] == trace_id and not (answering and answered):
            vars(exc)["_plinth_occurrence"] = (*ids, instance, answering or answered)
            return ids, instance
    elif request is not None:
        ids = request_ids(request)
    else:
        trace_id = span_trace_id() or job_trace_id.get() or new_trace_id()
        ids = trace_id, trace_id
    instance = _new_uuid()
    vars(exc)["_plinth_occurrence"] = (*ids, instance, answering)
    return ids, instance


def mark_as_recorded(exc: BaseException, request: HttpRequest | None) -> Identity | None:
    """Return the occurrence's ids, or None if it was marked before."""
    ids, instance = identify(exc, request, answering=False)
    if vars(exc).get("_plinth_recorded") == instance:
        return None
    vars(exc)["_plinth_recorded"] = instance
    return ids, instance


def _from_traceparent(header: str) -> str | None:
    match = TRACEPARENT.fullmatch(header)
    if not match or (match["version"] == "00" and match["more"]):
        return None
    return match["trace_id"]


def new_trace_id() -> str:
    return _random.getrandbits(128).to_bytes(16).hex()


def _new_uuid() -> str:
    """Make a version 7 UUID. It starts with the time, so the log's index grows at one end."""
    bits = time.time_ns() // 1_000_000 << 80 | _random.getrandbits(80) & _UUID_FREE | _UUID_SET
    digits = bits.to_bytes(16).hex()
    return f"{digits[:8]}-{digits[8:12]}-{digits[12:16]}-{digits[16:20]}-{digits[20:]}"
