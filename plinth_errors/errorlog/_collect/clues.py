"""The facts beside a traceback. Each is one function, with its key in the sample and its label.

A function returns an outline, or nothing. It runs no query and none of a value's code.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django import forms
from django.db.models import Model, QuerySet
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from plinth_errors._describe.evidence import Evidence
from plinth_errors._describe.names import is_sensitive, read_name
from plinth_errors._describe.scrub import Marked
from plinth_errors._internals import orm
from plinth_errors._values import attributes_of, class_name
from plinth_errors.errorlog._collect.outline import HIDDEN, MAX_ITEMS, Outline, Outliner
from plinth_errors.errorlog._collect.traits import is_odd

MAX_ROWS = 4

_LIMITS = ("max_length", "max_digits", "decimal_places")


class Clue(NamedTuple):
    key: str
    label: Any
    collect: Callable[[Evidence, Outliner], Outline | None]
    # Whether it is about the data, and so neither kept with `VALUES = "none"` nor shown for
    # another occurrence.
    is_data: bool = True


def _field(evidence: Evidence, outliner: Outliner) -> Outline | None:
    """Name the field of a serializer or a form that was at work, with its limits."""
    for link in evidence.chain:
        if (bound := link.traceback.owner(forms.BoundField)) is not None:
            found = attributes_of(bound)
            return [f"{class_name(type(found['form']))}.{found['name']}"]
        if (field := link.traceback.owner(serializers.Field)) is None:
            continue
        if issubclass(type(field), serializers.Serializer):  # it may be reading one of its fields
            looped = link.traceback.variable("field", "rest_framework.serializers")
            field = looped if attributes_of(looped).get("parent") is field else field
        found, names = attributes_of(field), list[str]()
        limits = [f"{name}={found[name]}" for name in _LIMITS if type(found.get(name)) is int]
        kind, source = class_name(type(field)), found.get("source")
        limits += [f"source={source}"] * (
            type(source) is str and source not in ("", found["field_name"])
        )
        while (parent := attributes_of(field).get("parent")) is not None:
            names.insert(0, attributes_of(field).get("field_name") or "")
            field = parent
        root = attributes_of(field).get("child", field)
        path = ".".join(filter(None, [class_name(type(root)), *names]))
        return [f"{path} ({', '.join([kind, *limits])})" if any(names) else path]
    return None


def _rows(evidence: Evidence, outliner: Outliner) -> Outline:
    """Outline the rows that the code was working on, from the failing line outwards."""
    found: dict[int, Outline] = {}
    for node in (node for scope in evidence.scopes for node in scope.variables):
        is_loaded = issubclass(type(node.value), QuerySet) and node.members
        if node in evidence.marked or not (is_loaded or issubclass(type(node.value), Model)):
            continue
        is_few = is_loaded and (node.size or 0) <= MAX_ITEMS
        for row in node.members if is_few else [node]:
            if id(row.value) not in found and len(found) < MAX_ROWS:
                found[id(row.value)] = outliner.outline(row) + outliner.fields_of_row(row)
    return [part for row in found.values() for part in ("\n", *row)][1:]


def _odd_one(evidence: Evidence, outliner: Outliner) -> Outline | None:
    """Find an odd value far down a list, where an outline of its first items would miss it."""
    items = {
        id(node.value): node
        for node in evidence.variable_nodes
        if type(node.key) is int and node.key >= MAX_ITEMS and node.parent
        if issubclass(type(node.parent.value), (list, QuerySet))
    }
    for item in items.values():
        if any(is_odd(node.value) for node in (item, *item.members)) and all(
            step not in evidence.marked and _is_plain_name(step.name, evidence)
            for step in item.lineage
        ):
            place = [Marked(item.name), f"[{item.key}] "]
            return place + outliner.outline(item) + outliner.fields_of_row(item)
    return None


def _is_plain_name(name: str, evidence: Evidence) -> bool:
    is_identifier, is_secret, _ = read_name(name)
    return is_identifier and not is_secret and name not in evidence.marked_names


def _filter(evidence: Evidence, outliner: Outliner) -> Outline | None:
    """Give the filter of a `get()` that found no row or several. Only ids keep their values."""
    for link in evidence.chain:
        if (query := orm.query_of_failed_get(link.traceback)) is not None:
            return [f"{query.model._meta.label}: ", *_condition(query.where, query.model, outliner)]
    return None


def _condition(node: Any, model: Any, outliner: Outliner) -> Iterator[str]:
    found = attributes_of(node)
    if "children" not in found:
        name, lookup, value = orm.parts_of_lookup(node, model)
        yield f"{name} {lookup} "
        yield from [str(value)] if lookup == "isnull" else outliner.id_or_placeholder(name, value)
        return
    is_group = len(found["children"]) > 1 and (found["negated"] or found["connector"] != "AND")
    yield "NOT " * found["negated"] + "(" * is_group
    for index, child in enumerate(found["children"][:20]):
        yield f" {found['connector']} " * bool(index)
        yield from _condition(child, model, outliner)
    yield ")" * is_group if found["children"] else "no filter"


def _reply(evidence: Evidence, outliner: Outliner) -> Outline | None:
    """Describe the reply of another service, as `requests` or `httpx` holds it."""
    held = [attributes_of(link.exception).get("response") for link in evidence.chain]
    for link in evidence.chain:
        held += (link.traceback.variable("self", m) for m in ("requests.models", "httpx._models"))
    for value in (*held, *(node.value for node in evidence.variable_nodes if node.depth < 2)):
        if class_name(type(value)) != "Response" or "status_code" not in (
            found := attributes_of(value)
        ):
            continue
        headers = attributes_of(found.get("headers"))
        pairs = [*headers.get("_store", {}).values(), *headers.get("_list", ())]
        kinds = [p[-1] for p in pairs if p[0].lower() in ("content-type", b"content-type")]
        kind = (
            (kinds[0].decode("latin-1") if type(kinds[0]) is bytes else kinds[0]) if kinds else ""
        )
        size = f", {len(found['_content'])} bytes" if type(found.get("_content")) is bytes else ""
        if type(found["status_code"]) is int:
            return [
                f"{found['status_code']} ",
                Marked(kind.partition(";")[0][:80] or "no type"),
                size,
            ]
    return None


def _query(evidence: Evidence, outliner: Outliner) -> Outline | None:
    query = evidence.request_parts.get("query")
    if query is None or not query.size:
        return None
    # A bare word after the "?" may be a token, and so may these.
    outliner.hide(n for n in query.members if is_sensitive(n.name, in_url=True))
    return outliner.outline(query)


def _body(evidence: Evidence, outliner: Outliner) -> Outline | None:
    body = evidence.request_parts.get("body")
    return None if body is None or body.value is None else outliner.outline(body)


def path_values(evidence: Evidence, outliner: Outliner) -> list[tuple[str, Outline]]:
    """Outline the values that the route captured. They are stored by name, as variables are."""
    return [
        (node.name, [HIDDEN] if is_sensitive(node.name, in_url=True) else outliner.outline(node))
        for node in (evidence.request_parts["path"].members if evidence.request else ())
    ]


# In the order of the page.
CLUES = [
    Clue("field", _("Field"), _field, is_data=False),
    Clue("filter", _("Filter"), _filter),
    Clue("rows", _("Rows"), _rows),
    Clue("odd", _("Odd item"), _odd_one),
    Clue("reply", _("Reply of a service"), _reply),
    Clue("query", _("Query string"), _query),
    Clue("body", _("Request body"), _body),
]
