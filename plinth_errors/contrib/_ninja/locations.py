"""From pydantic's `loc` to a path into the data.

A `loc` also has a step for each union's branch. The data cannot tell those from members, as in
`{"type": "card", "card": {...}}`, so we follow the schema that pydantic validated with.
"""

from collections.abc import Iterator
from typing import Any

from plinth_errors._field_errors import Path

_Schema = dict[str, Any]
# A schema to go on with, how many steps of `loc` that takes, and the steps that the data has.
_Move = tuple[_Schema, int, Path]

_ANY: _Schema = {"type": "any"}
_POSITIONAL = ("named-tuple", "arguments")  # a NamedTuple, in newer pydantic and in older
_WRAPPED = ("schema", "lax_schema", "python_schema", "arguments_schema")


class Key(str):
    """A step that the data supplied, and that the schema does not name."""

    __slots__ = ()


def path_in(model: Any, loc: Path) -> Path:
    """Turn a `loc` into a path. Steps that the schema does not explain are kept as keys."""
    root = model.__pydantic_core_schema__
    definitions = {schema["ref"]: schema for schema in root.get("definitions", ())}
    # A search, because a plain union's step does not say reliably which branch it was.
    pending: list[_Move] = [(root, 0, ())]
    seen = set()
    furthest: tuple[int, Path] = (0, ())
    while pending and furthest[0] < len(loc):
        schema, at, path = pending.pop()
        schema = definitions.get(schema.get("schema_ref"), schema)
        if at > furthest[0]:
            furthest = at, path
        if at < len(loc) and (id(schema), at) not in seen:
            seen.add((id(schema), at))
            moves = [
                (inner, at + used, path + steps) for inner, used, steps in _moves(schema, loc[at:])
            ]
            pending += reversed(moves)
    at, path = furthest
    return (*path, *(Key(step) for step in loc[at:]))


def names_for(model: Any, fields: set[str]) -> set[str]:
    """Return what a client may call any of these fields, at any depth of the model."""
    names, pending, seen = set(fields), [model.__pydantic_core_schema__], set()
    while pending:
        node = pending.pop()
        if isinstance(node, (dict, list, tuple)) and id(node) not in seen:
            seen.add(id(node))
            pending += node.values() if isinstance(node, dict) else node
            if isinstance(node, dict) and node.get("type") in ("model-fields", "typed-dict"):
                for name in fields & node["fields"].keys():
                    aliases = _alias_paths(node["fields"][name].get("validation_alias"))
                    names.update(str(path[-1]) for path in aliases)
    return names


def _moves(schema: _Schema, loc: Path) -> Iterator[_Move]:
    kind, step = schema["type"], loc[0]
    if kind == "tagged-union":
        choices = schema["choices"]
        for choice in [choices[step]] if step in choices else choices.values():
            yield choice, 1, ()
    elif kind == "union":
        for choice in schema["choices"]:
            yield choice[0] if isinstance(choice, tuple) else choice, 1, ()
    elif kind in ("model-fields", "typed-dict", "dataclass-args", *_POSITIONAL):
        yield from _members(schema, loc)
    elif kind == "dict" or "values_schema" in schema:
        if loc[1:2] == ("[key]",):  # the key itself is wrong, and its member is the nearest place
            yield _ANY, len(loc), (Key(step),)
        yield schema.get("values_schema", _ANY), 1, (Key(step),)
    elif "items_schema" in schema and isinstance(step, int):
        items = schema["items_schema"]
        if isinstance(items, list):  # a tuple's
            items = items[min(step, len(items) - 1)] if items else _ANY
        yield items, 1, (step,)
    else:
        wrapped = [schema[key] for key in _WRAPPED if isinstance(schema.get(key), dict)]
        yield from ((inner, 0, ()) for inner in (*wrapped, *schema.get("steps", ())))


def _members(schema: _Schema, loc: Path) -> Iterator[_Move]:
    fields = schema["arguments_schema" if schema["type"] == "arguments" else "fields"]
    if isinstance(fields, list):
        fields = {field["name"]: field for field in fields}
    if schema["type"] in _POSITIONAL and isinstance(loc[0], int):
        yield from ((field["schema"], 1, loc[:1]) for field in list(fields.values())[loc[0] :][:1])
    for name, field in fields.items():
        for path in (*_alias_paths(field.get("validation_alias")), (name,)):
            if loc[: len(path)] == path:
                yield field["schema"], len(path), path
    if "extras_schema" in schema:
        yield schema["extras_schema"], 1, (Key(loc[0]),)


def _alias_paths(alias: Any) -> list[Path]:
    """Return the paths of an alias, which is a name, a path, or a choice of paths."""
    if not isinstance(alias, list):
        return [] if alias is None else [(alias,)]
    return [tuple(path) for path in alias] if isinstance(alias[0], list) else [tuple(alias)]
