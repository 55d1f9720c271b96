"""The `PLINTH_ERRORS` setting."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.conf import settings

from plinth_errors._settings import reader as parse
from plinth_errors._settings.reader import Options, option
from plinth_errors.errors import AppError

FORMAT_NAMES = ("problem", "drf", "err_envelope", "plumego", "yomira", "theplant")

Format = str | Callable[..., tuple[int, Any]]


def _is_class_of(base: type) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, type) and issubclass(value, base)


def _builds_without_arguments(cls: type[AppError]) -> bool:
    try:
        cls()
    except TypeError:
        return False
    return True


def _matches(pattern: str) -> Callable[[Any], object]:
    return lambda value: isinstance(value, str) and re.fullmatch(pattern, value)


def _pattern(value: Any) -> re.Pattern[str]:
    try:
        pattern = re.compile(value)
        pattern.search("")  # refuses a pattern of bytes
    except (re.error, TypeError) as error:
        raise ValueError(f"a regular expression, not {value!r} ({error})") from error
    return pattern


def _one_format(value: Any) -> Any:
    if value in FORMAT_NAMES:
        return value
    described = f"one of {', '.join(FORMAT_NAMES)}, or a function's dotted path"
    parse.expect(described, lambda name: callable(name) or "." in str(name))(value)
    return _function(value)


def _formats(value: Any) -> list[tuple[str, Format]]:
    """Path prefixes with their formats, longest first."""
    if not isinstance(value, Mapping):
        return [("", _one_format(value))]
    by_prefix = parse.dict_of(path_prefix, _one_format)(value)
    return sorted(by_prefix.items(), key=lambda pair: -len(pair[0]))


error_class = parse.imported(
    parse.expect(
        "an AppError subclass that needs no arguments",
        lambda value: _is_class_of(AppError)(value) and _builds_without_arguments(value),
    )
)
_exception_class = parse.imported(parse.expect("an exception class", _is_class_of(Exception)))
_function = parse.imported(parse.expect("a function", callable))
_error_or_function = parse.imported(
    lambda value: error_class(value) if isinstance(value, type) else _function(value)
)
path_prefix = parse.expect('a path that starts with "/"', _matches(r"(?s)(/.*)?"))
_header_name = parse.expect("a header name", _matches(r"[A-Za-z0-9-]+"))
_header_value = parse.expect("one line of ASCII text", _matches(r"[ -~]+"))


@dataclass(frozen=True)
class Config:
    type_base_uri: str = option("https://plinth.run/errors/", parse.text)
    validation_status: int = option(422, parse.one_of(422, 400))
    expose_debug: bool | None = option(None, parse.optional(parse.flag))
    exceptions: dict[type, Any] = option({}, parse.dict_of(_exception_class, _error_or_function))
    constraints: dict[str, type[AppError]] = option({}, parse.dict_of(parse.text, error_class))
    unique_as_conflict: bool = option(True, parse.flag)
    expose_conflict_fields: bool = option(True, parse.flag)
    api_path_prefixes: tuple[str, ...] = option([], parse.list_of(path_prefix))
    api_paths_only: bool = option(False, parse.flag)
    default_challenge: str = option("Session", _header_value)
    request_id_header: str = option("X-Request-Id", _header_name)
    field_name_transform: Callable[[str], str] | None = option(None, parse.optional(_function))
    format: list[tuple[str, Format]] = option("problem", _formats)
    sensitive_keys: tuple[str, ...] = option([], parse.list_of(parse.text))
    sensitive_patterns: tuple[re.Pattern[str], ...] = option([], parse.list_of(_pattern))

    @property
    def shows_debug(self) -> bool:
        return settings.DEBUG if self.expose_debug is None else self.expose_debug

    @cached_property
    def request_id_key(self) -> str:
        """The header's name in `request.META`."""
        return "HTTP_" + self.request_id_header.upper().replace("-", "_")

    def format_for(self, path: str) -> Format:
        for prefix, chosen in self.format:
            if path.startswith(prefix):
                return chosen
        return "problem"


OPTIONS = Options("PLINTH_ERRORS", Config)
config = OPTIONS.current
