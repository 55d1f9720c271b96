"""Notes the exceptions that a request logs, in case its view then returns a 5xx.

A record factory sees every logger. A handler would miss those that do not propagate, and on
the root logger it would turn `basicConfig()` and Python's last-resort output off.
"""

import logging
import sys
from typing import Any

from plinth_errors._base.state import current_request, state_of


def connect() -> None:
    make_record = logging.getLogRecordFactory()

    def make_and_note(*args: Any, **kwargs: Any) -> logging.LogRecord:
        record = make_record(*args, **kwargs)
        if (request := current_request.get()) is not None:
            exc = record.exc_info[1] if isinstance(record.exc_info, tuple) else None
            # structlog and `logger.error(str(exc))` pass none, but run inside the `except`.
            if exc is None and (record.levelno or 0) >= logging.ERROR:
                exc = sys.exception()
            if exc is not None:
                state_of(request).last_exception = exc
        return record

    if getattr(make_record, "__module__", None) != __name__:  # apps may be loaded twice
        logging.setLogRecordFactory(make_and_note)
