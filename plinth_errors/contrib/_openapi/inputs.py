"""What an operation takes, read from the document."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from plinth_errors._field_errors import Path

Node = dict[str, Any]

_MAX_DEPTH = 8  # a schema may refer to itself


class Input(NamedTuple):
    """A field of the body, or a query parameter."""

    path: Path
    schema: Node
    is_required: bool
    is_nullable: bool
    in_query: bool


def inputs_of(document: Node, operation: Node) -> Iterator[Input]:
    """Return the writable fields at the top of the body (or of its first item), then the query."""
    content = _resolved(document, operation.get("requestBody")).get("content", {})
    for media in list(content.values())[:1]:
        yield from _fields(document, media.get("schema"), (), _MAX_DEPTH)
    for parameter in _parameters(document, operation):
        if parameter.get("in") == "query":
            schema = _resolved(document, parameter.get("schema"))
            yield Input((parameter["name"],), schema, bool(parameter.get("required")), False, True)


def has_url_parameters(document: Node, operation: Node) -> bool:
    """Whether the path or the query has any."""
    return any(p.get("in") in ("path", "query") for p in _parameters(document, operation))


def _parameters(document: Node, operation: Node) -> list[Node]:
    return [_resolved(document, parameter) for parameter in operation.get("parameters", ())]


def _fields(document: Node, node: object, root: Path, depth: int) -> Iterator[Input]:
    if not depth:
        return
    schema = _resolved(document, node)
    for name, field in schema.get("properties", {}).items():
        if isinstance(field, dict) and not field.get("readOnly"):
            is_required = name in schema.get("required", ())
            own = _resolved(document, field)
            yield Input((*root, name), own, is_required, _is_nullable(field), False)
    if "items" in schema:
        yield from _fields(document, schema["items"], (*root, 0), depth - 1)
    for part in (*schema.get("allOf", ()), *_alternatives(schema)[:1]):
        yield from _fields(document, part, root, depth - 1)


def _alternatives(schema: Node) -> list[Node]:
    return [*schema.get("oneOf", ()), *schema.get("anyOf", ())]


def _is_nullable(schema: Node) -> bool:
    """Whether it takes null: by OpenAPI 3.0's keyword, or 3.1's type or choice of types."""
    return bool(schema.get("nullable") or "null" in schema.get("type", ()) or _alternatives(schema))


def _resolved(document: Node, node: object) -> Node:
    """Follows a reference. One that leads outside the document gives an empty node."""
    if isinstance(node, dict) and "$ref" in node:
        steps, node = node["$ref"].removeprefix("#/").split("/"), document
        for step in steps:
            node = node.get(step) if isinstance(node, dict) else None
    return node if isinstance(node, dict) else {}
