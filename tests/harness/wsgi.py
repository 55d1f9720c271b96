"""Whole requests through Django's WSGI handler, with no socket."""

import io
from typing import Any


def call(application: Any, path: str, body: bytes = b"", **extra: str) -> tuple[int, bytes]:
    statuses: list[str] = []
    environ = {
        "REQUEST_METHOD": "POST" if body else "GET",
        "PATH_INFO": path,
        "SERVER_NAME": "127.0.0.1",
        "SERVER_PORT": "80",
        "HTTP_HOST": "127.0.0.1",
        "HTTP_ACCEPT": "application/json",
        "HTTP_USER_AGENT": "benchmark/1.0",
        "CONTENT_TYPE": "application/json",
        "CONTENT_LENGTH": str(len(body)),
        "wsgi.input": io.BytesIO(body),
        "wsgi.url_scheme": "http",
        **extra,
    }
    response = application(environ, lambda status, headers: statuses.append(status))
    content = b"".join(response)
    response.close()
    return int(statuses[0][:3]), content
