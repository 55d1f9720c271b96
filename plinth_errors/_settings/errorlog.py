"""The `PLINTH_ERRORLOG` setting."""

from dataclasses import dataclass

from django.conf import settings

from plinth_errors._settings import path_prefix
from plinth_errors._settings import reader as parse
from plinth_errors._settings.reader import Options, option

_alias = parse.expect(
    "an alias in DATABASES",
    lambda value: value == "default" or (isinstance(value, str) and value in settings.DATABASES),
)
_label = parse.expect(
    "a string of at most 100 characters", lambda value: isinstance(value, str) and len(value) <= 100
)
_days = parse.expect(
    "a whole number from 1 to 36500", lambda value: type(value) is int and 1 <= value <= 36500
)
_url = parse.expect(
    "an http(s) URL",
    lambda value: isinstance(value, str) and value.startswith(("http://", "https://")),
)
_exception_class = parse.imported(
    parse.expect(
        "an exception class", lambda v: isinstance(v, type) and issubclass(v, BaseException)
    )
)
_trace_url = parse.expect("a URL that holds {trace_id}", lambda value: "{trace_id}" in _url(value))


class _Secret(str):
    def __repr__(self) -> str:
        return "<secret>"  # where a traceback shows variables


def _secrets(value: object) -> tuple[str, ...]:
    """Parse a list of secrets, without quoting a wrong value."""
    if not isinstance(value, (list, tuple)) or not all(isinstance(item, str) for item in value):
        raise ValueError("a list of strings")
    return tuple(map(_Secret, value))


@dataclass(frozen=True)
class LogConfig:
    database: str = option("default", _alias)
    writer: str = option("thread", parse.one_of("thread", "inline"))
    release: str | None = option(None, parse.optional(_label))
    environment: str | None = option(None, parse.optional(_label))
    service: str | None = option(None, parse.optional(_label))
    enabled: bool = option(True, parse.flag)
    ignore: tuple[type[BaseException], ...] = option([], parse.list_of(_exception_class))
    health_check_paths: tuple[str, ...] = option([], parse.list_of(path_prefix))
    values: str = option("outline", parse.one_of("none", "outline", "scrubbed"))
    project_modules: tuple[str, ...] = option([], parse.list_of(parse.text))
    retention_days: int = option(30, _days)
    max_occurrences: int = option(200_000, parse.positive)
    max_groups: int = option(5_000, parse.positive)
    trace_url: str | None = option(None, parse.optional(_trace_url))
    alert_emails: tuple[str, ...] = option([], parse.list_of(parse.text))
    alert_urls: tuple[str, ...] = option([], _secrets)
    admin_url: str | None = option(None, parse.optional(_url))

    @property
    def labels(self) -> dict[str, str]:
        """What is deployed here, as tags."""
        named = {"release": self.release, "environment": self.environment, "service": self.service}
        return {name: value for name, value in named.items() if value}


LOG_OPTIONS = Options("PLINTH_ERRORLOG", LogConfig)
log_config = LOG_OPTIONS.current
