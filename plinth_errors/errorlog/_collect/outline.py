"""The shape of a value: names, types and sizes, and ids. No code of the value's own is run.

A value is told by `type()`, and read through the methods of the built-in class that it derives
from, so that neither a lazy object nor an override can wake up.
"""

import datetime
import re
import time
import uuid
from collections.abc import Container
from decimal import Decimal
from itertools import islice
from typing import Any

from django.db.models import Model, QuerySet
from django.utils.datastructures import MultiValueDict
from django.utils.functional import LazyObject

from plinth_errors._base.inspecting import attributes_of, class_name
from plinth_errors._base.internals.requests import unwrapped
from plinth_errors._describe.scrub.keys import words_of
from plinth_errors.errorlog._collect.names import (
    MAX_KEY,
    has_secret_key,
    is_id_name,
    read_name,
)

MAX_DEPTH = 6
MAX_KEYS = 60
MAX_ITEMS = 3
MAX_TEXT = 80
NODES_PER_VALUE = 150
NODES_PER_FAILURE = 600
MAX_SECONDS = 0.1  # the counts above end it far sooner, unless the machine is starved
MAX_IDS = 12

HIDDEN = "<hidden>"

# Longer runs of letters and digits are tokens, whatever they are called.
_ID = re.compile(r"(?a)(?!.*[A-Za-z0-9]{32})[\w.:-]{1,64}")
_COLLECTIONS: tuple[tuple[Any, str], ...] = (
    (list, "[]"),
    (tuple, "()"),
    (set, "{}"),
    (frozenset, "{}"),
)
# By id, since comparing or hashing a class can run the code of its metaclass.
_SCALARS = {
    *map(id, (int, bool, float, Decimal, uuid.UUID)),
    *map(id, (datetime.date, datetime.datetime, datetime.timedelta)),
}


class Data(str):
    """A part of an outline that comes from the value, and so has yet to pass the scrubber."""

    __slots__ = ()


Outline = list[str]


class Outliner:
    """One for each failure, since all its outlines share one budget."""

    def __init__(self, *, shows_values: bool, hidden_keys: Container[str] = ()) -> None:
        self.ids: dict[str, Outline] = {}
        self._shows_values = shows_values
        self._hidden_keys = hidden_keys
        self._nodes = NODES_PER_FAILURE
        self._floor = 0
        self._deadline = time.monotonic() + MAX_SECONDS
        self._parts: Outline = []
        self._open: set[int] = set()
        # One value is often passed down many frames. It is kept so that its id is not reused.
        self._done: dict[tuple[str, int], tuple[object, Outline]] = {}

    @property
    def is_spent(self) -> bool:
        return self._nodes <= 0 or time.monotonic() > self._deadline

    def outline(self, name: str, value: object) -> Outline:
        if done := self._done.get((name, id(value))):
            return done[1]
        self._parts, self._floor = [], max(0, self._nodes - NODES_PER_VALUE)
        try:
            self._named(name, value, "", 0)
        except Exception:  # another thread changed it, say
            self._parts, self._open = [f"<{class_name(type(value))}>"], set()
        self._done[name, id(value)] = value, self._parts
        return self._parts

    def _named(self, name: str, value: Any, owner: str, depth: int) -> None:
        self._nodes -= 1
        kind, (_, is_secret, ends_in_id) = type(value), read_name(name)
        if name in self._hidden_keys or (is_secret and value is not None):
            self._parts.append(HIDDEN)
        elif value is None:
            self._parts.append("None")
        elif issubclass(kind, str) or id(kind) in _SCALARS:
            if ends_in_id and is_id_name(name, owner) and (text := id_text(value)) is not None:
                self._add_id(
                    name, owner, depth, _quoted(text) if issubclass(kind, str) else [Data(text)]
                )
            else:
                self._parts += _scalar(value, self._shows_values and _may_show(name, owner))
        elif issubclass(kind, dict):
            self._dict(name, value, depth)
        elif issubclass(kind, Model):
            self._add_id(name, owner, depth, self._instance(value))
        elif issubclass(kind, LazyObject) and depth < MAX_DEPTH and unwrapped(value) is not None:
            self._named(name, unwrapped(value), owner, depth + 1)
        else:
            for base, brackets in _COLLECTIONS:
                if issubclass(kind, base):
                    self._collection(name, value, owner, depth, base, brackets)
                    return
            self._parts.append(_opaque(value))

    def _dict(self, name: str, value: Any, depth: int) -> None:
        size = dict.__len__(value)
        if size and not self._enter(value, depth):
            self._parts.append(f"<{class_name(type(value))} {size}>")
            return
        is_form, shown, unnamed = issubclass(type(value), MultiValueDict), 0, 0
        self._parts.append("{")
        for key, item in islice(dict.items(value), MAX_KEYS):
            if self._nodes <= 0:
                break
            text = (
                key if type(key) is str else str.__str__(key) if issubclass(type(key), str) else ""
            )
            text = text[-MAX_KEY - 1 :]
            is_identifier, is_secret, _ = read_name(text)
            if (is_identifier or self._shows_values) and 0 < len(text) <= MAX_KEY:
                label: str = Data(text)
            elif (unnamed := unnamed + 1) > MAX_ITEMS:
                self._nodes -= 1
                continue
            else:
                # A key that is not shown can still mark its value as secret, but not as an id.
                label, text = _opaque(key), text if is_secret or text in self._hidden_keys else ""
            self._parts += ", " if shown else "", label, ": "
            if is_form and type(item) is list and len(item) == 1:
                [item] = item
            self._named(text, item, name, depth + 1)
            shown += 1
        self._leave(value, size, shown, "}")

    def _collection(
        self, name: str, value: Any, owner: str, depth: int, base: Any, brackets: str
    ) -> None:
        size = base.__len__(value)
        if size and not self._enter(value, depth):
            self._parts.append(f"<{class_name(type(value))} {size}>")
            return
        self._parts.append(brackets[0])
        items = list(islice(base.__iter__(value), MAX_ITEMS))
        # `("password", "x")` is a pair, as in a list of headers.
        is_pair = size == 2 and type(items[0]) is str and read_name(items[0][:MAX_KEY]).is_secret
        for index, item in enumerate(items):
            self._parts.append(", " * bool(index))
            self._named(
                items[0][:MAX_KEY] if is_pair and index else name, item, owner, max(depth + 1, 2)
            )
        self._leave(value, size, len(items), brackets[1])

    def _instance(self, instance: Model) -> Outline:
        label, key = type(instance)._meta.label, primary_key_text(instance)
        return [f"{label} pk=", HIDDEN if key is None else Data(key)]

    def _add_id(self, name: str, owner: str, depth: int, parts: Outline) -> None:
        self._parts += parts
        if depth <= 1 and name and len(self.ids) < MAX_IDS:
            self.ids.setdefault(f"{owner}.{name}" if owner else name, parts)

    def _enter(self, container: object, depth: int) -> bool:
        if depth >= MAX_DEPTH or self._nodes <= self._floor or id(container) in self._open:
            return False
        self._open.add(id(container))
        return True

    def _leave(self, container: object, size: int, shown: int, bracket: str) -> None:
        self._open.discard(id(container))
        self._parts.append(
            f"{', ' * bool(shown)}… {size - shown} more{bracket}" if size > shown else bracket
        )


def id_text(value: Any) -> str | None:
    """None for what does not look like an id."""
    kind = type(value)
    if kind is uuid.UUID or (kind is int and value.bit_length() <= 128):
        return str(value)
    if issubclass(kind, str) and str.__len__(value) <= 64 and _ID.fullmatch(value):
        return str.__str__(value)
    return None


def primary_key_text(instance: Model) -> str | None:
    """None if it is a credential."""
    model = type(instance)
    if has_secret_key(model):
        return None
    keys = [attributes_of(instance).get(field.attname) for field in model._meta.pk_fields]
    texts = (key if type(key) is str and len(key) <= MAX_TEXT else id_text(key) for key in keys)
    return ", ".join(
        "None" if key is None else text or _opaque(key)
        for key, text in zip(keys, texts, strict=True)
    )


def _scalar(value: Any, is_shown: bool) -> Outline:
    kind = type(value)
    if issubclass(kind, str):
        length = str.__len__(value)
        is_shown = not length or (is_shown and length <= MAX_TEXT)
        return _quoted(str.__str__(value)) if is_shown else [f"<str {length}>"]
    if is_shown and (kind is not int or value.bit_length() < 200):
        return [Data(_without_zone(value))]
    is_zero = (kind is int or kind is float or kind is Decimal) and not value
    return ["0" if is_zero else f"<{kind.__name__}>"]


def _may_show(name: str, owner: str) -> bool:
    """An id that was refused as one, such as `session["id"]`, is not an ordinary value either."""
    return is_id_name(name, owner) or not words_of(name).endswith((" id ", " key ", " code "))


def _without_zone(value: Any) -> str:
    """A time zone is an object of anybody's class."""
    return str(value.replace(tzinfo=None) if type(value) is datetime.datetime else value)


def _quoted(text: str) -> Outline:
    return ['"', Data(text), '"']


def _opaque(value: Any) -> str:
    kind = type(value)
    name = class_name(kind)[:MAX_KEY]
    for sized in (str, bytes, bytearray):
        if issubclass(kind, sized):
            return f"<{name} {sized.__len__(value)}>"
    if issubclass(kind, QuerySet) and (model := attributes_of(value).get("model")):
        rows = attributes_of(value).get("_result_cache")
        return f"<{name} of {model._meta.label}, {len(rows) if type(rows) is list else 'not run'}>"
    return f"<{name}>"
