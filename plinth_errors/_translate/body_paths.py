"""From a model's fields to their places in the body, by way of a serializer or a schema."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice, takewhile, zip_longest
from typing import Any, NamedTuple

from django.db.models import Model
from django.http import HttpRequest

from plinth_errors._field_errors import Path
from plinth_errors._internals.orm import Row
from plinth_errors._internals.serializers import validated_data
from plinth_errors._request_state import state_of
from plinth_errors._translate.client_input import ClientInput, comparable
from plinth_errors._translate.refusal import Refusal
from plinth_errors._translate.serializers import is_input
from plinth_errors.fields import FieldMessage

MAX_OBJECTS = 5_000

# Adapters add functions that say what the request's schema calls a model's field.
schema_names: list[Callable[[HttpRequest, Any], set[str]]] = []


class Member(NamedTuple):
    """The member of an object that writes a model's field."""

    name: str
    source: Sequence[str] = ()  # where a serializer puts its validated value
    is_input: bool = True


class BodyObject(NamedTuple):
    """One object of the request body."""

    path: Path
    sent: Any
    validated: Any
    member_for: Callable[[Any], Member | None]

    def is_sent(self, fields: Sequence[Any], sent: ClientInput) -> bool:
        """Whether the client sent a member that writes one of these fields."""
        names = [m.name for m in map(self.member_for, fields) if m and m.is_input]
        return bool(names) and (sent.is_body_lost or sent.has_any_name(names))

    def count_equal_values(self, row: Row) -> int:
        """Count the values of a row that came from here."""
        count = 0
        for field, stored in row.items():
            if (member := self.member_for(field)) and (text := comparable(stored)) is not None:
                given = _at(self.validated, member.source), _at(self.sent, [member.name])
                count += text in (comparable(v.pk if isinstance(v, Model) else v) for v in given)
        return count


def objects_that_write(
    fields: Sequence[Any], serializers: list[Any], request: HttpRequest, sent: ClientInput
) -> list[BodyObject]:
    """Return the objects of the body that write one of a model's `fields`."""
    for root in serializers or _serializer_of_view(request, sent):
        data = getattr(root, "initial_data", sent.body)
        # A view may give its serializer one member of the body: `data=request.data["user"]`.
        members = sent.body.items() if isinstance(sent.body, dict) else ()
        prefix = next(((str(key),) for key, member in members if member is data), ())
        found = list(islice(_objects(root, prefix, data, validated_data(root)), MAX_OBJECTS))
        fitting = {
            id(serializer): serializer
            for serializer in {id(serializer): serializer for serializer, _ in found}.values()
            if any(_member_of(serializer, field) for field in fields)
        }
        # A serializer that names the model is surer than one whose field merely has the name.
        if chosen := {key for key in fitting if _model_of(fitting[key])} or set(fitting):
            return [place for serializer, place in found if id(serializer) in chosen]
    return _objects_of_schema(fields, request, sent)


def rename_to_body_paths(
    errors: list[FieldMessage], refusal: Refusal, objects: list[BodyObject], variables: list[Any]
) -> list[FieldMessage] | None:
    """Rename a model's fields to the names that the client sent. None if no object writes them."""
    fields = {(field.name,): field for field in refusal.fields}
    if not objects or any(len(entry.path) > 1 for entry in errors):
        return None
    chosen = _narrow_to_refused_row(objects, refusal, variables)
    # With several rows left to choose from, the errors point at their list.
    levels = zip(*(place.path for place in chosen), strict=False)
    path = tuple(steps[0] for steps in takewhile(lambda steps: len(set(steps)) == 1, levels))
    exact, vague = [], []
    for entry in errors:
        member = chosen[0].member_for(fields[entry.path]) if entry.path in fields else None
        if len(chosen) > 1 or (member and not member.is_input):
            vague.append(entry._replace(path=path))
        elif member:
            exact.append(entry._replace(path=(*path, member.name)))
        else:
            vague.append(entry._replace(path=path + entry.path))
    # Of the fields that share a message, those that the client cannot set are left out.
    said = {entry.message for entry in exact}
    return list(dict.fromkeys(exact + [entry for entry in vague if entry.message not in said]))


def _narrow_to_refused_row(
    objects: list[BodyObject], refusal: Refusal, variables: list[Any]
) -> list[BodyObject]:
    """Pick by position, else by value, else the one that a variable holds."""
    if len(objects) == 1 or refusal.culprit is None:
        return objects
    scores = [place.count_equal_values(refusal.rows[refusal.culprit]) for place in objects]
    if len(refusal.rows) == len(objects) and scores[refusal.culprit]:
        return [objects[refusal.culprit]]
    best, held = max(scores), set(map(id, variables)) - {id(None)}
    alike = [place for place, score in zip(objects, scores, strict=True) if score == best]
    in_hand = [place for place in alike if held & {id(place.validated), id(place.sent)}]
    return in_hand if len(in_hand) == 1 else alike


def _objects_of_schema(
    fields: Sequence[Any], request: HttpRequest, sent: ClientInput
) -> list[BodyObject]:
    """Find the objects that have a field's name or alias. Nothing else ties a schema to a model."""
    names = {name: f for f in fields for find in schema_names for name in find(request, f)}
    found: dict[Any, dict[Any, Member]] = {}
    for node in sent.nodes if names else ():
        if node.key in names and node.lineage[0].key == "body":
            found.setdefault(node.parent, {})[names[node.key]] = Member(node.key)
    return [
        BodyObject(tuple(step.key for step in node.lineage[1:]), node.value, None, members.get)
        for node, members in found.items()
    ]


def _serializer_of_view(request: HttpRequest, sent: ClientInput) -> list[Any]:
    """Build the view's serializer anew. At COMMIT the view has returned, so no frame has it."""
    match = request.resolver_match
    declared = getattr(getattr(match and match.func, "cls", None), "serializer_class", None)
    if declared is None or not sent.has_body or state_of(request).drf_request:
        return []
    try:
        serializer = declared(many=isinstance(sent.body, list))
        return [serializer] if getattr(serializer, "child", serializer).fields else []
    except Exception:  # it needs a context, or arguments of its own
        return []


def _objects(
    serializer: Any, path: Path, sent: Any, validated: Any
) -> Iterator[tuple[Any, BodyObject]]:
    """Yield each object that a serializer reads, with the serializer that is its own."""
    if hasattr(serializer, "child"):
        lists = [rows if isinstance(rows, list) else [] for rows in (sent, validated)]
        for index, pair in enumerate(zip_longest(*lists)):
            yield from _objects(serializer.child, (*path, index), *pair)
    elif hasattr(serializer, "fields"):
        yield serializer, BodyObject(path, sent, validated, lambda f: _member_of(serializer, f))
        for name, field in serializer.fields.items():
            if hasattr(getattr(field, "child", field), "fields") and not field.read_only:
                inner = _at(sent, [name]), _at(validated, field.source_attrs)
                if inner != (None, None):
                    yield from _objects(field, (*path, name), *inner)


def _member_of(serializer: Any, model_field: Any) -> Member | None:
    """Find the serializer's field that writes a model's field; an input, if there is one."""
    found = []
    for field in serializer.fields.values():
        *relations, name = field.source_attrs or [None]
        if name in (model_field.name, model_field.attname):
            model = _model_of(serializer)
            for relation in relations:
                related = model._meta.get_fields() if model else ()
                model = next((f.related_model for f in related if f.name == relation), None)
            if model is None or issubclass(model, model_field.model):
                found.append(Member(field.field_name, field.source_attrs, is_input(field)))
    return max(found, key=lambda member: member.is_input, default=None)


def _model_of(serializer: Any) -> Any:
    return getattr(getattr(serializer, "Meta", None), "model", None)


def _at(data: Any, keys: Sequence[str]) -> Any:
    for key in keys:
        data = data.get(key) if isinstance(data, Mapping) else None
    return data
