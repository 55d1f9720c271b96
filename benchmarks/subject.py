"""One subject's process for `peers`. Reads a request's name, prints the seconds of one batch."""

import os
import sys
import time
from collections.abc import Callable

from django.core.wsgi import get_wsgi_application

from tests.harness.wsgi import call

REQUESTS = {
    "success": ("/success/", b"", {200}),
    "query": ("/realistic/", b"", {200}),
    "404": ("/missing/", b"", {404}),
    "20 nested errors": ("/nested/", b"{}", {400, 422}),
    "20 required": ("/invalid/", b"{}", {400, 422}),
    "duplicate": ("/duplicate/", b'{"app_label": "auth", "model": "user"}', {409, 500}),
    "crash, storm": ("/crash/", b"", {500}),
    "crash, alone": ("/rare_crash/", b"", {500}),
}
# So many are sent between two flushes.
BATCHES = dict.fromkeys(REQUESTS, 200) | {"duplicate": 50, "crash, alone": 1}


def flush_of(subject: str) -> Callable[[], object]:
    if subject == "plinth":
        from plinth_errors.errorlog import flush

        return flush
    if subject.endswith("django-admin-errors"):
        from admin_errors import api

        return lambda: api.flush(10)
    return lambda: None


def main() -> None:
    application = get_wsgi_application()
    flush = flush_of(os.environ["SUBJECT"])
    for line in sys.stdin:
        name = line.strip()
        path, body, expected = REQUESTS[name]
        started = time.perf_counter()
        statuses = {call(application, path, body)[0] for _ in range(BATCHES[name])}
        if 500 in statuses:
            flush()
        seconds = time.perf_counter() - started
        if not statuses <= expected:
            raise SystemExit(f"{path} answered {statuses}")
        print(seconds, flush=True)


if __name__ == "__main__":
    main()
