"""The shape of a value: names, types, sizes and ids, from the nodes of the one walk."""

import collections
import datetime
import enum
import json
import uuid
from collections.abc import Container, Iterable
from decimal import Decimal
from typing import Any

from django.core.management import BaseCommand
from django.db.models import Model, QuerySet
from django.forms import BaseForm
from django.utils.functional import Promise
from django.views import View
from rest_framework.fields import Field

from plinth_errors._describe.names import (
    MAX_KEY,
    has_secret_key,
    is_id_name,
    read_name,
    subject_of,
    words_of,
)
from plinth_errors._describe.scrub import Marked
from plinth_errors._patterns import lazy_pattern
from plinth_errors._values import Node, attributes_of, class_name, text_of
from plinth_errors.errorlog._collect.traits import opaque

MAX_DEPTH = 6
MAX_KEYS = 60
MAX_ITEMS = 3
MAX_TEXT = 80
NODES_PER_VALUE = 150
NODES_PER_FAILURE = 400
MAX_IDS = 12

HIDDEN = "<hidden>"

# Longer runs of letters and digits are tokens, whatever they are called.
_ID = lazy_pattern(r"(?a)(?!.*[A-Za-z0-9]{32})[\w.:-]{1,64}")
# A project's classes of these kinds hold the framework's state, and not data.
MACHINERY = (View, Field, BaseForm, BaseCommand, Promise)
_BRACKETS = ((list, "[]"), (tuple, "()"), ((set, frozenset), "{}"), (collections.deque, "[]"))


# Its `Marked` parts come from the value, and so have yet to pass the scrubber.
Outline = list[str]


class Outliner:
    """Make one for each failure, since all its outlines share one budget."""

    def __init__(
        self, *, shows_values: bool, hidden: Iterable[Node] = (), hidden_keys: Container[str] = ()
    ) -> None:
        self.ids: dict[str, Outline] = {}
        self.room = NODES_PER_FAILURE
        self._shows_values, self._hidden_keys = shows_values, hidden_keys
        self._hidden = set(hidden)
        self._floor = 0
        self._open: set[int] = set()
        self._done: dict[
            tuple[str, int], Outline
        ] = {}  # one value is often passed down many frames

    def hide(self, nodes: Iterable[Node]) -> None:
        self._hidden.update(nodes)

    def fields_of_row(self, row: Node) -> Outline:
        """Outline a model instance's loaded fields. A value that is one of its `choices` shows."""
        if not issubclass(model := type(row.value), Model):
            return []
        fields = {field.attname: field for field in model._meta.concrete_fields}
        items: list[Outline] = []
        for node in row.members[:MAX_KEYS]:
            field, text = fields.get(node.name), text_of(node.value)
            if (field and field.primary_key) or issubclass(type(node.value), Model):
                continue  # its key is there already
            parts = self._named(node.name, node, class_name(model), 2)
            if field and type(field.choices) is list and text and parts != [HIDDEN]:
                if text not in (str(choice) for choice, _ in field.flatchoices):
                    parts = [*parts, " (no choice)"]
                elif subject_of(node.name) != "personal":
                    parts = _quoted(text)
            items.append([Marked(node.name), ": ", *parts])
        return [" ", *_joined(items, "{", "}")]

    def id_or_placeholder(self, name: str, value: object) -> Outline:
        """Show a filter's value if it is an id or empty, and else a question mark."""
        is_id = is_id_name(name, "") and not read_name(name).is_secret and type(value) is int
        return (
            [Marked(str(value))] if is_id else ['""'] if type(value) is str and not value else ["?"]
        )

    def outline(self, node: Node) -> Outline:
        if node in self._hidden:
            return [HIDDEN]
        if (key := (node.name, id(node.value))) not in self._done:
            self._floor = max(0, self.room - NODES_PER_VALUE)
            self._done[key] = self._named(node.name, node, "", 0)
        return self._done[key]

    def _named(self, name: str, node: Node, owner: str, depth: int) -> Outline:
        self.room -= 1
        value, kind = node.value, type(node.value)
        _, is_secret, ends_in_id = read_name(name)
        if name in self._hidden_keys or node in self._hidden or (is_secret and value is not None):
            return [HIDDEN]
        if value is None:
            return ["None"]
        if issubclass(kind, Model):
            key = primary_key_text(value)
            if (
                key
                and type(attributes_of(value).get(kind._meta.pk.attname)) is str
                and not id_text(key)
            ):  # so that a link can tell its end
                key = json.dumps(key, ensure_ascii=False)
            label = [f"{kind._meta.label} pk=", HIDDEN if key is None else Marked(key)]
            return self._add_id(name, owner, depth, label)
        if issubclass(kind, enum.Enum) and subject_of(name) != "personal":
            return [f"{class_name(kind)}.{attributes_of(value).get('_name_')}"]
        if node.size is not None:
            return self._container(name, node, owner, depth)
        if ends_in_id and is_id_name(name, owner) and (text := id_text(value)) is not None:
            parts: Outline = _quoted(text) if issubclass(kind, str) else [Marked(text)]
            return self._add_id(name, owner, depth, parts)
        return _scalar(value, self._shows_values and _may_show(name, owner))

    def _container(self, name: str, node: Node, owner: str, depth: int) -> Outline:
        kind, size = type(node.value), node.size or 0
        brackets = next((pair for base, pair in _BRACKETS if issubclass(kind, base)), None)
        is_object = brackets is None and not issubclass(kind, dict)
        is_shut = depth >= MAX_DEPTH or self.room <= self._floor or id(node.value) in self._open
        if is_object and (is_shut or not node.members or issubclass(kind, MACHINERY)):
            return [opaque(node.value)]
        if size and (is_shut or not node.members):
            return [f"<{class_name(kind)} {size}>"]
        self._open.add(id(node.value))
        if issubclass(kind, QuerySet):
            items, opening, closing = (
                self._items(name, node, owner, depth),
                f"{opaque(node.value)} [",
                "]",
            )
        elif brackets:
            items, opening, closing = (
                self._items(name, node, owner, depth),
                brackets[0],
                brackets[1],
            )
        else:
            items = self._pairs(name, node, depth)
            opening, closing = (f"{class_name(kind)}(", ")") if is_object else ("{", "}")
        self._open.discard(id(node.value))
        return _joined(
            items + [[f"… {size - len(items)} more"]] * (size > len(items)), opening, closing
        )

    def _pairs(self, name: str, node: Node, depth: int) -> list[Outline]:
        pairs, unnamed = [], 0
        for member in node.members[: min(MAX_KEYS, max(self.room, 0))]:
            key = member.name if issubclass(type(member.key), str) else ""
            is_identifier, is_secret, _ = read_name(key)
            if (is_identifier or self._shows_values) and 0 < len(key) <= MAX_KEY:
                label: str = Marked(key)
            elif (unnamed := unnamed + 1) > MAX_ITEMS:
                self.room -= 1
                continue
            else:  # a key that is not shown can still mark its value as secret, but not as an id
                label, key = (
                    opaque(member.key),
                    key if is_secret or key in self._hidden_keys else "",
                )
            pairs.append([label, ": ", *self._named(key, member, name, depth + 1)])
        return pairs

    def _items(self, name: str, node: Node, owner: str, depth: int) -> list[Outline]:
        names = [name] * MAX_ITEMS
        first = node.members[0].value if node.size == 2 else None
        if type(first) is str and read_name(first[:MAX_KEY]).is_secret:
            names[1] = first[:MAX_KEY]  # `("password", "x")` is a pair, as in a list of headers
        pairs = zip(names, node.members, strict=False)
        return [self._named(name, member, owner, max(depth + 1, 2)) for name, member in pairs]

    def _add_id(self, name: str, owner: str, depth: int, parts: Outline) -> Outline:
        if depth <= 1 and name and len(self.ids) < MAX_IDS:
            self.ids.setdefault(f"{owner}.{name}" if owner else name, parts)
        return parts


def id_text(value: Any) -> str | None:
    """Return a value as text if it looks like an id."""
    kind = type(value)
    if kind is uuid.UUID or (kind is int and value.bit_length() <= 128):
        return str(value)
    if issubclass(kind, str) and str.__len__(value) <= 64 and _ID.fullmatch(value):
        return str.__str__(value)
    return None


def primary_key_text(instance: Model) -> str | None:
    """Return an instance's key as text, or None if that is a credential."""
    model = type(instance)
    if has_secret_key(model):
        return None
    keys = [attributes_of(instance).get(field.attname) for field in model._meta.pk_fields]
    texts = (key if type(key) is str and len(key) <= MAX_TEXT else id_text(key) for key in keys)
    return ", ".join(
        "None" if key is None else text or opaque(key)
        for key, text in zip(keys, texts, strict=True)
    )


def _scalar(value: Any, is_shown: bool) -> Outline:
    kind = type(value)
    text = str(value) if kind is bool or kind is datetime.timedelta else text_of(value)
    if text is None:
        return [opaque(value)]
    is_shown = is_shown and len(text) <= MAX_TEXT
    if issubclass(kind, str):
        return _quoted(text) if is_shown or not text else [opaque(value)]
    is_zero = (kind is int or kind is float or kind is Decimal) and not value
    return [Marked(text) if is_shown else "0" if is_zero else opaque(value)]


def _may_show(name: str, owner: str) -> bool:
    """Whether it is an ordinary value. A refused id, such as `session["id"]`, is not."""
    return is_id_name(name, owner) or not words_of(name).endswith((" id ", " key ", " code "))


def _joined(items: list[Outline], opening: str, closing: str) -> Outline:
    return [opening, *[part for item in items for part in (", ", *item)][1:], closing]


def _quoted(text: str) -> Outline:
    return ['"', Marked(text), '"']
