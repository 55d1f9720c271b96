"""Keeps `ALERT_URLS` out of what other packages log and show."""

import contextlib
import logging
import re
import sys
from collections.abc import Iterator
from contextvars import ContextVar

from django.views.debug import get_default_exception_reporter_filter

# Apprise logs whole URLs, and the libraries under it log paths and headers.
_TALKATIVE = ("apprise", "urllib3", "requests", "oauthlib")

_withheld: ContextVar[list[str] | None] = ContextVar("plinth_withheld_logs", default=None)


@contextlib.contextmanager
def withheld_logs() -> Iterator[list[str]]:
    """Yields the lines that were held back. The project's own use of Apprise logs as ever."""
    # A logger's filter does not see its children's records, so each needs its own.
    for name, logger in logging.root.manager.loggerDict.copy().items():
        if name.startswith(_TALKATIVE) and isinstance(logger, logging.Logger):
            logger.addFilter(_withhold)
    lines: list[str] = []
    token = _withheld.set(lines)
    try:
        yield lines
    finally:
        _withheld.reset(token)


def _withhold(record: logging.LogRecord) -> bool:
    lines = _withheld.get()
    if lines is not None and record.levelno >= logging.INFO:
        lines.append(f"{record.getMessage()} {sys.exception() or ''}")
    return lines is None


# For our own plugins. It is outside the project's logging, which may have turned Apprise's off.
plugin_logger = logging.Logger("apprise", logging.INFO)
plugin_logger.addFilter(_withhold)


def hide_from_error_reports() -> None:
    """Hide the alert URLs from Django's debug page and its mail to `ADMINS`."""
    with contextlib.suppress(Exception):  # the project's own filter may work in another way
        reporter = get_default_exception_reporter_filter()
        hidden = reporter.hidden_settings
        reporter.hidden_settings = re.compile(f"{hidden.pattern}|ALERT_URL", hidden.flags)
