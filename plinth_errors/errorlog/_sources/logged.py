"""Notes the exceptions that a request logs, in case its view then returns a 5xx.

A record factory sees every logger. A handler would miss those that do not propagate, and on
the root logger it would turn `basicConfig()` and Python's last-resort output off.
"""

import logging
import sys
from typing import Any

from plinth_errors._request_state import current_request, state_of


def connect() -> None:
    previous: Any = logging.getLogRecordFactory()
    if getattr(previous, "__module__", None) != __name__:  # apps may be loaded twice
        wrap = _noting_class if isinstance(previous, type) else _noting_function
        logging.setLogRecordFactory(wrap(previous))


def _noting_class(previous: Any) -> Any:
    """Keep the factory a class, since a project may derive its own from it."""

    class NotingRecord(previous):  # type: ignore[misc]
        def __new__(cls, *args: Any, **kwargs: Any) -> Any:
            if cls is NotingRecord:  # a plain record pickles, for a QueueHandler
                return _note_exception(previous(*args, **kwargs))
            return super().__new__(cls)

        def __init__(self, *args: Any, **kwargs: Any) -> None:  # runs only for a subclass
            super().__init__(*args, **kwargs)
            _note_exception(self)

    return NotingRecord


def _noting_function(previous: Any) -> Any:
    return lambda *args, **kwargs: _note_exception(previous(*args, **kwargs))


def _note_exception(record: logging.LogRecord) -> logging.LogRecord:
    exc = record.exc_info[1] if isinstance(record.exc_info, tuple) else None
    # structlog and `logger.error(str(exc))` pass none, but run inside the `except`.
    if exc is None and (record.levelno or 0) >= logging.ERROR:
        exc = sys.exception()
    if exc is not None and (request := current_request.get()) is not None:
        state_of(request).logged_exception = exc
    return record
