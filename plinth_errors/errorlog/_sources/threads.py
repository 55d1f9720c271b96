"""Records the exception that ends a thread."""

import threading
from functools import cache

from plinth_errors._guard import guarded
from plinth_errors._request_state import current_request
from plinth_errors.errorlog._sources._uncaught import is_hang_up, record_uncaught

# The thread of `runserver`, which ends at each typo and starts again when the file is saved.
_RELOADED = "django-main-thread"


@cache  # apps may be loaded twice
def connect() -> None:
    previous = threading.excepthook

    def hook(args: threading.ExceptHookArgs) -> None:
        try:
            guarded(_record, args)
        finally:
            previous(args)

    threading.excepthook = hook


def _record(args: threading.ExceptHookArgs) -> None:
    exc, name = args.exc_value, args.thread.name if args.thread else ""
    # `sys.exit` is how a thread ends quietly, whatever the code.
    if not (exc is None or isinstance(exc, SystemExit) or is_hang_up(exc) or name == _RELOADED):
        record_uncaught(exc, current_request.get(), {"Source": "a thread", "Thread": name})
