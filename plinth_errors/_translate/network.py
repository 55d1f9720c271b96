"""Timeouts, and failures of `requests` and `httpx`, which we know by name and never import."""

from functools import lru_cache

from plinth_errors.errors import AppError, Downstream, DownstreamTimeout, Timeout

_TIMEOUTS = {"requests.Timeout", "httpx.TimeoutException"}
_FAILURES = {
    *("requests.ConnectionError", "requests.ChunkedEncodingError", "requests.HTTPError"),
    *("requests.RetryError", "requests.TooManyRedirects"),
    *("httpx.NetworkError", "httpx.RemoteProtocolError", "httpx.ProxyError"),
    *("httpx.HTTPStatusError", "httpx.TooManyRedirects"),
}


def translate_network(exc: BaseException) -> AppError | None:
    names = _class_names(type(exc))  # type: ignore[arg-type]
    if names & _TIMEOUTS:
        return DownstreamTimeout()
    if names & _FAILURES:
        status = getattr(getattr(exc, "response", None), "status_code", None) or 0
        return Downstream(retryable=not 400 <= status < 500 or status in (408, 429))
    return Timeout() if isinstance(exc, TimeoutError) else None


@lru_cache(maxsize=256)
def _class_names(kind: type) -> set[str]:
    return {f"{cls.__module__.partition('.')[0]}.{cls.__name__}" for cls in kind.__mro__}
