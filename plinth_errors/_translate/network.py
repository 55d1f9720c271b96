"""Timeouts, and failures of `requests` and `httpx`, which we know by name and never import."""

from functools import lru_cache

from plinth_errors._translate.facts import Facts
from plinth_errors.errors import AppError, Downstream, DownstreamTimeout, Timeout

_TIMEOUTS = {"requests.Timeout", "httpx.TimeoutException"}
# `requests` wraps these in a ConnectionError, when it reads the body or has run out of retries.
_WRAPPED_TIMEOUTS = {"urllib3.ReadTimeoutError"}
_FAILURES = {
    *("requests.ConnectionError", "requests.ChunkedEncodingError", "requests.HTTPError"),
    *("requests.RetryError", "requests.ContentDecodingError", "requests.JSONDecodeError"),
    *("httpx.NetworkError", "httpx.RemoteProtocolError", "httpx.ProxyError"),
    *("httpx.HTTPStatusError", "httpx.DecodingError"),
}
_REDIRECT_LOOPS = {"requests.TooManyRedirects", "httpx.TooManyRedirects"}


def translate_network(facts: Facts) -> AppError | None:
    exc = facts.exception
    names = _class_names(type(exc))  # type: ignore[arg-type]
    if names & _TIMEOUTS or (names & _FAILURES and _wraps_a_timeout(exc)):
        return DownstreamTimeout()
    if names & _REDIRECT_LOOPS:
        return Downstream(retryable=False)
    if names & _FAILURES or (isinstance(exc, ValueError) and facts.is_in_httpx_json):
        status = getattr(getattr(exc, "response", None), "status_code", None) or 0
        return Downstream(retryable=not 300 <= status < 500 or status in (408, 429))
    return Timeout() if isinstance(exc, TimeoutError) else None


def _wraps_a_timeout(exc: BaseException) -> bool:
    wrapped = exc.args[0] if exc.args else None
    causes = (wrapped, getattr(wrapped, "reason", None))
    return any(_class_names(type(cause)) & _WRAPPED_TIMEOUTS for cause in causes)  # type: ignore[arg-type]


@lru_cache(maxsize=256)
def _class_names(kind: type) -> set[str]:
    return {f"{cls.__module__.partition('.')[0]}.{cls.__name__}" for cls in kind.__mro__}
