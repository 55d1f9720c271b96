"""From a model's fields to the client's own names and positions, by way of the serializer."""

import copy
from collections.abc import Iterator, Mapping
from itertools import islice, takewhile, zip_longest
from typing import Any, NamedTuple

from django.db.models import Model
from django.http import HttpRequest

from plinth_errors._base.internals.serializers import (
    rows_in_hand,
    validated_data,
    validated_serializers,
)
from plinth_errors._base.state import state_of
from plinth_errors._translate.refused import Refused, Row, refused_by
from plinth_errors._translate.sent import Sent, is_scalar
from plinth_errors._translate.serializers import is_input
from plinth_errors._vocabulary.flatten import Path
from plinth_errors.errors import AppError
from plinth_errors.fields import FieldMessage

MAX_OBJECTS = 5_000


class _Object(NamedTuple):
    """One object of the request body."""

    path: Path
    serializer: Any
    sent: Any
    validated: Any

    def field_for(self, column: Any) -> Any:
        """The serializer's field that writes a model's field, if there is one."""
        writing = [
            f for f in self.serializer.fields.values() if _writes(self.serializer, f, column)
        ]
        return next(filter(is_input, writing), writing[0] if writing else None)

    def agreement(self, row: Row) -> int:
        """How many of the row's values came from here."""
        count = 0
        for column, stored in row.items():
            if (field := self.field_for(column)) and is_scalar(stored):
                given = _at(self.validated, field.source_attrs), _at(self.sent, [field.field_name])
                keys = (value.pk if isinstance(value, Model) else value for value in given)
                count += any(
                    is_scalar(key) and str(key).lower() == str(stored).lower() for key in keys
                )
        return count


def in_body_terms(error: AppError, exc: BaseException, request: HttpRequest) -> AppError:
    """Where no serializer is found, the model's names stand."""
    source = exc.__cause__ if exc is error else exc  # `translate_db_errors` raised it
    if not (error._names_model_fields and error.errors and source):
        return error
    refused, exceptions = refused_by(source), (source, exc)
    objects = _objects_with(refused, exceptions, Sent(request))
    if not objects:
        return error
    chosen = _narrowed(objects, refused, exceptions)
    columns = {column.name: column for column in refused.fields}
    moved = [_moved(entry, columns, chosen) for entry in error.errors]
    # Of the fields that share a message, those that the client cannot set are left out.
    placed = {entry.message for entry, is_exact in moved if is_exact}
    entries = [entry for entry, is_exact in moved if is_exact or entry.message not in placed]
    error = copy.copy(error) if exc is error else error
    error.errors = list(dict.fromkeys(entries))
    return error


def is_in_input(refused: Refused, exc: BaseException, sent: Sent) -> bool:
    """Whether the client sent one of the refused fields, under whatever name."""
    for place in _objects_with(refused, (exc,), sent):
        for field in filter(None, map(place.field_for, refused.fields)):
            if is_input(field) and (sent.is_body_lost or sent.has_name(field.field_name)):
                return True
    return False


def prefix_of(serializer: Any, body: Any) -> Path:
    """A view may give its serializer one member of the body: `data=request.data["user"]`."""
    data = getattr(serializer, "initial_data", body)
    members = body.items() if isinstance(body, dict) and data is not body else ()
    return next(((str(key),) for key, member in members if member is data), ())


def _moved(
    entry: FieldMessage, columns: dict[str, Any], chosen: list[_Object]
) -> tuple[FieldMessage, bool]:
    """With several rows left to choose from, it points at their list."""
    levels = zip(*(place.path for place in chosen), strict=False)
    path = tuple(steps[0] for steps in takewhile(lambda steps: len(set(steps)) == 1, levels))
    column = columns.get(str(entry.path[0])) if entry.path else None
    field = column and chosen[0].field_for(column)
    if len(chosen) > 1 or not entry.path or (field and not is_input(field)):
        return entry._replace(path=path), False
    return entry._replace(path=(*path, field.field_name if field else entry.path[0])), bool(field)


def _objects_with(
    refused: Refused, exceptions: tuple[BaseException, ...], sent: Sent
) -> list[_Object]:
    """The objects of the body that write one of the refused fields."""
    for root in validated_serializers(*exceptions) or _serializer_of_view(sent):
        data = getattr(root, "initial_data", sent.body)
        everything = _objects(root, prefix_of(root, sent.body), data, validated_data(root))
        found, fits = [], {}
        for place in islice(everything, MAX_OBJECTS):
            if (key := id(place.serializer)) not in fits:
                fits[key] = any(map(place.field_for, refused.fields))
            if fits[key]:
                found.append(place)
        # A serializer that names the model is surer than one whose field merely has the name.
        if found := [place for place in found if _model_of(place.serializer)] or found:
            return found
    return []


def _serializer_of_view(sent: Sent) -> list[Any]:
    """At COMMIT the view has returned, and its serializer is in no frame."""
    match = sent.request.resolver_match
    declared = getattr(getattr(match and match.func, "cls", None), "serializer_class", None)
    if (
        declared is None
        or not (sent.body or sent.is_body_lost)
        or state_of(sent.request).drf_request
    ):
        return []
    try:
        serializer = declared(many=isinstance(sent.body, list))
        return [serializer] if getattr(serializer, "child", serializer).fields else []
    except Exception:  # it needs a context, or arguments of its own
        return []


def _objects(serializer: Any, path: Path, sent: Any, validated: Any) -> Iterator[_Object]:
    if hasattr(serializer, "child"):
        lists = [rows if isinstance(rows, list) else [] for rows in (sent, validated)]
        for index, pair in enumerate(zip_longest(*lists)):
            yield from _objects(serializer.child, (*path, index), *pair)
    elif hasattr(serializer, "fields"):
        yield _Object(path, serializer, sent, validated)
        for name, field in serializer.fields.items():
            if hasattr(getattr(field, "child", field), "fields") and not field.read_only:
                inner = _at(sent, [name]), _at(validated, field.source_attrs)
                if inner != (None, None):
                    yield from _objects(field, (*path, name), *inner)


def _narrowed(
    objects: list[_Object], refused: Refused, exceptions: tuple[BaseException, ...]
) -> list[_Object]:
    """Those that may be the refused row: by position, else by value, else the one in hand."""
    if len(objects) == 1 or len(refused.culprits) != 1:
        return objects
    [position] = refused.culprits
    row = refused.rows[position]
    if len(refused.rows) == len(objects) and objects[position].agreement(row):
        return [objects[position]]
    scores = [place.agreement(row) for place in objects]
    best = max(scores)
    alike = [place for place, score in zip(objects, scores, strict=True) if score == best]
    held = rows_in_hand(*exceptions) - {id(None)}
    in_hand = [place for place in alike if held & {id(place.validated), id(place.sent)}]
    return in_hand if len(in_hand) == 1 else alike


def _writes(serializer: Any, field: Any, column: Any) -> bool:
    *relations, name = field.source_attrs or [None]
    if name not in (column.name, column.attname):
        return False
    model = _model_of(serializer)
    for relation in relations:
        model = model and next(
            (f.related_model for f in model._meta.get_fields() if f.name == relation), None
        )
    return model is None or issubclass(model, column.model)


def _model_of(serializer: Any) -> Any:
    return getattr(getattr(serializer, "Meta", None), "model", None)


def _at(data: Any, keys: list[str]) -> Any:
    for key in keys:
        data = data.get(key) if isinstance(data, Mapping) else None
    return data
