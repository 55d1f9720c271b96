"""Reads one settings dictionary into a typed value.

A wrong entry falls back on its default and is reported by a system check,
so that a slip in the settings never fails a request.
"""

import dataclasses
import difflib
import logging
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Generic, NamedTuple, TypeVar

from django.conf import settings
from django.core.checks import CheckMessage, Error
from django.core.signals import request_finished, setting_changed
from django.utils.module_loading import import_string

T = TypeVar("T")
Parser = Callable[[Any], Any]

logger = logging.getLogger("plinth_errors")


class Mistake(NamedTuple):
    number: int  # of the system check that reports it
    message: str
    hint: str


UNKNOWN_KEY, WRONG_VALUE, BAD_IMPORT = 1, 2, 3

# The keys of each of our settings.
KEYS: dict[str, list[str]] = {}


def option(default: Any, parse: Parser) -> Any:
    return dataclasses.field(metadata={"default": default, "parse": parse})


class Options(Generic[T]):
    """`current()` gives the values. They follow `override_settings`."""

    def __init__(self, name: str, shape: type[T]) -> None:
        self.name = name
        self._shape: Any = shape
        self.current = cache(self._load)
        KEYS[name] = [key.upper() for key in shape.__annotations__]
        setting_changed.connect(self._forget, weak=False)

    def _load(self) -> T:
        values, mistakes = self.read()
        if mistakes:  # commands run the system checks, and servers do not
            request_finished.connect(self._log_mistakes)
        return values

    def _log_mistakes(self, **kwargs: Any) -> None:
        request_finished.disconnect(self._log_mistakes)
        for mistake in self.read()[1]:
            logger.warning("%s It is ignored. %s", mistake.message, mistake.hint)

    def _forget(self, **kwargs: Any) -> None:
        self.current.cache_clear()

    def read(self) -> tuple[T, list[Mistake]]:
        given, mistakes = getattr(settings, self.name, {}), []
        if not isinstance(given, Mapping):
            mistakes.append(Mistake(WRONG_VALUE, f"{self.name} is not a dict.", "Make it one."))
            given = {}
        fields = {field.name.upper(): field for field in dataclasses.fields(self._shape)}
        for key in given:
            if key not in fields:
                message = f"{self.name} has an unknown key, {key!r}."
                mistakes.append(Mistake(UNKNOWN_KEY, message, self._hint_for(str(key).upper())))
        values = {}
        for key, field in fields.items():
            parse, default = field.metadata["parse"], field.metadata["default"]
            try:
                values[field.name] = parse(given.get(key, default))
            except (ImportError, ValueError) as error:
                values[field.name] = parse(default)
                mistakes.append(_mistake(f"{self.name}[{key!r}]", error))
        return self._shape(**values), mistakes

    def _hint_for(self, key: str) -> str:
        homes = {known: name for name, keys in KEYS.items() for known in keys}
        homes |= dict.fromkeys(KEYS[self.name], self.name)
        [nearest] = difflib.get_close_matches(key, homes, 1, cutoff=0)
        if homes[nearest] == self.name:
            return f"Did you mean {nearest!r}?"
        return f"{nearest!r} belongs in {homes[nearest]}."


def _mistake(where: str, error: Exception) -> Mistake:
    if isinstance(error, ImportError):
        return Mistake(BAD_IMPORT, f"{where} names a path that does not import.", str(error))
    return Mistake(WRONG_VALUE, f"{where} has a wrong value.", f"Expected {error}.")


def expect(description: str, accepts: Callable[[Any], object]) -> Parser:
    def parse(value: Any) -> Any:
        if not accepts(value):
            raise ValueError(f"{description}, not {value!r}")
        return value

    return parse


text = expect("a string", lambda value: isinstance(value, str))
flag = expect("True or False", lambda value: isinstance(value, bool))
positive = expect("a whole number above 0", lambda value: type(value) is int and value > 0)


def one_of(*choices: object) -> Parser:
    return expect(" or ".join(map(repr, choices)), lambda value: value in choices)


def optional(parse: Parser) -> Parser:
    return lambda value: None if value is None else parse(value)


def list_of(parse: Parser) -> Parser:
    is_list = expect("a list", lambda value: isinstance(value, (list, tuple)))
    return lambda value: tuple(map(parse, is_list(value)))


def dict_of(parse_key: Parser, parse_value: Parser) -> Parser:
    is_dict = expect("a dict", lambda value: isinstance(value, Mapping))
    return lambda value: {parse_key(k): parse_value(v) for k, v in is_dict(value).items()}


def imported(parse: Parser) -> Parser:
    """Accept a dotted path in place of the object itself."""

    def load(value: Any) -> Any:
        try:
            target = import_string(value) if isinstance(value, str) else value
        except Exception as error:
            raise ImportError(f"{value!r}: {error}") from error
        return parse(target)

    return load


def setting_errors(options: Options[Any], label: str) -> list[CheckMessage]:
    _, mistakes = options.read()
    return [Error(m.message, m.hint, id=f"{label}.E{m.number:03}") for m in mistakes]
