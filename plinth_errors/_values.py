"""The one bounded walk over bodies, variables and settings. It runs none of the values' code.

A value is told by `type()`, and read through the built-in class that it derives from, so that
neither a lazy object, a property nor an override can wake up.
"""

import collections
import contextlib
import datetime
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from types import GetSetDescriptorType, MemberDescriptorType, SimpleNamespace
from typing import Any

from django.core.files import File
from django.core.signals import setting_changed
from django.db.models import Model, QuerySet
from django.utils.datastructures import MultiValueDict
from django.utils.functional import LazyObject, empty

from plinth_errors._project_code import is_project

MAX_DEPTH = 50

# How many members a value has, and each with its key, position or name.
_Members = tuple[int, Iterable[tuple[Any, Any]]]
_Reader = Callable[[Any], _Members]

_NAME, _MRO, _NAMESPACE = (vars(type)[name] for name in ("__name__", "__mro__", "__dict__"))
_SEQUENCES: tuple[Any, ...] = (list, tuple, set, frozenset, collections.deque)
# Classes go by id here, since comparing or hashing one can run the code of its metaclass.
_SCALARS = {*map(id, (float, Decimal, uuid.UUID, datetime.date))}
_readers: dict[int, tuple[type, _Reader | None]] = {}
setting_changed.connect(lambda **kwargs: _readers.clear(), weak=False)


class Node:
    """One value. `size` is how many members it has, and `members` those that the walk reached."""

    __slots__ = ("depth", "key", "members", "name", "parent", "size", "value")

    def __init__(self, key: Any, value: Any, parent: "Node | None") -> None:
        self.key, self.value, self.parent = key, value, parent
        self.depth: int = parent.depth + 1 if parent else 0
        # An item of a list goes by the list's name.
        is_named = type(key) is str or parent is None or issubclass(type(key), str)
        self.name: str = str.__str__(key)[-128:] if is_named else parent.name  # type: ignore[union-attr]
        self.size: int | None = None  # None for a value that has no members
        self.members: Sequence[Node] = ()

    @property
    def lineage(self) -> list["Node"]:
        """The nodes that lead here, from the root to this one."""
        return [*self.parent.lineage, self] if self.parent else [self]

    @property
    def is_cut(self) -> bool:
        return len(self.members) < (self.size or 0)


def walk(roots: Iterable[tuple[str, Any]], limit: int) -> list[Node]:
    """Return the named values and what they hold, shallowest first, in at most `limit` nodes.

    No value may use up the room: a list gets a quarter of what is left, and any other a half.
    """
    nodes = [Node(name, value, None) for name, value in islice(roots, limit)]
    opened: dict[int, Node] = {}
    for node in nodes:  # it grows as it is read
        if type(node.value) is str or type(node.value) is int or node.value is None:
            continue
        node.value = unwrapped(node.value)
        if (read := _reader_of(type(node.value))) is None:
            continue
        if (first := opened.setdefault(id(node.value), node)) is not node:
            node.size, node.members = first.size, first.members
            continue
        room = limit - len(nodes) if node.depth < MAX_DEPTH else 0
        try:
            node.size, members = read(node.value)
            share = room // (4 if read is _read_sequence else 2)
            node.members = [Node(key, value, node) for key, value in islice(members, share)]
        except Exception:  # another thread changed it, say
            continue
        nodes += node.members
    return nodes


def below(nodes: Iterable[Node]) -> Iterator[Node]:
    """Yield these nodes and all that they hold, each once."""
    pending = list(nodes)
    seen: set[int] = set()
    for node in pending:
        yield node
        if node.members and id(node.members) not in seen:  # a value may be held twice
            seen.add(id(node.members))
            pending += node.members


def text_of(value: Any) -> str | None:
    """Return a text, number, date or UUID as it is printed. None for all else, booleans too."""
    kind = type(value)
    if issubclass(kind, str):
        return str.__str__(value)
    if kind is datetime.datetime:  # its time zone is an object of anybody's class
        return str(value.replace(tzinfo=None))
    if kind is uuid.UUID and not hasattr(value, "int"):  # its constructor is what failed
        return None
    if id(kind) in _SCALARS or (kind is int and value.bit_length() < 2000):
        return str(value)
    return None


def class_name(kind: type) -> str:
    return str(_NAME.__get__(kind))


def attributes_of(value: object) -> dict[str, Any]:
    """Return an object's dict, or an empty one, past any `__getattribute__` or property."""
    for base in _MRO.__get__(type(value)):
        slot = _NAMESPACE.__get__(base).get("__dict__")
        if type(slot) is GetSetDescriptorType or type(slot) is MemberDescriptorType:
            found = slot.__get__(value)
            return found if type(found) is dict else {}
    return {}


def class_attributes(kind: Any) -> dict[str, Any]:
    """Return what a class and its bases define, but for `object`."""
    bases = reversed(_MRO.__get__(kind)[:-1])
    return {name: value for base in bases for name, value in _NAMESPACE.__get__(base).items()}


def unwrapped(value: Any) -> Any:
    """Return what a lazy object stands for, if it has been asked already. Else `value` itself."""
    if not issubclass(type(value), LazyObject):
        return value
    wrapped = attributes_of(value).get("_wrapped", empty)
    return value if wrapped is empty else wrapped


def _reader_of(kind: type) -> _Reader | None:
    if (known := _readers.get(id(kind))) is None:
        if len(_readers) > 2000:
            _readers.clear()
        known = _readers[id(kind)] = kind, _choose_reader(kind)
    return known[1]


def _choose_reader(kind: type) -> _Reader | None:
    """Pick the reader of a class. A library's objects have none, unless they only carry data."""
    for bases, read in (
        ((str, bytes, int, type), None),
        (MultiValueDict, _read_form),
        (dict, _read_dict),
        (_SEQUENCES, _read_sequence),
        (Model, _read_instance),
        (QuerySet, _read_queryset),
        (File, _read_file),
        (SimpleNamespace, _read_object),
    ):
        if issubclass(kind, bases):
            return read
    namespace = _NAMESPACE.__get__(kind)
    module = text_of(namespace.get("__module__")) or "builtins"
    path = attributes_of(sys.modules.get(module)).get("__file__") or "<built in>"
    is_record = any(mark in namespace for mark in ("__dataclass_fields__", "__pydantic_fields__"))
    is_mapping = any(base is Mapping for base in _MRO.__get__(kind))
    return _read_object if is_record or is_mapping or is_project(module, path) else None


def _read_dict(value: Any) -> _Members:
    return dict.__len__(value), dict.items(value)


def _read_form(form: Any) -> _Members:
    size, members = _read_dict(form)
    return size, ((key, v[0] if type(v) is list and len(v) == 1 else v) for key, v in members)


def _read_sequence(value: Any) -> _Members:
    base = next(base for base in _SEQUENCES if issubclass(type(value), base))
    return base.__len__(value), enumerate(base.__iter__(value))


def _read_instance(instance: Any) -> _Members:
    """Read a row's loaded fields and annotations, and its loaded relations."""
    found = attributes_of(instance)
    related = attributes_of(found.get("_state")).get("fields_cache", {})
    return _read_dict({name: found[name] for name in found if name[0] != "_"} | related)


def _read_queryset(queryset: Any) -> _Members:
    return _read_sequence(attributes_of(queryset).get("_result_cache") or ())


def _read_file(file: Any) -> _Members:
    found = attributes_of(file)
    return _read_dict({"name": found.get("name", found.get("_name"))})


def _read_object(value: Any) -> _Members:
    kind = type(value)
    slots = {}
    has_slots = "__slots__" in _NAMESPACE.__get__(kind)
    for name, slot in class_attributes(kind).items() if has_slots else ():
        if type(slot) is MemberDescriptorType and not name.startswith("__"):
            with contextlib.suppress(AttributeError):  # not set
                slots[name] = slot.__get__(value)
    return _read_dict(slots | attributes_of(value) if slots else attributes_of(value))
