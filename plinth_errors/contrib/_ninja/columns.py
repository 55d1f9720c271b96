"""From the fields that a database or a model refused to their places in the body.

Nothing ties a schema to a model, so a place counts if it has the field's name, or an alias of it.
"""

import copy
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import islice, takewhile
from typing import Any

from django.http import HttpRequest

from plinth_errors._translate.refused import Refused, refused_by
from plinth_errors._translate.sent import MAX_NODES, body_of, is_scalar
from plinth_errors._vocabulary.flatten import Path
from plinth_errors.contrib._ninja import internals
from plinth_errors.contrib._ninja.locations import names_for
from plinth_errors.errors import AppError


def in_body_terms(error: AppError, exc: BaseException, request: HttpRequest) -> AppError:
    """Where no place is found, the model's names stand."""
    source = exc.__cause__ if isinstance(exc, AppError) else exc  # `translate_db_errors` raised it
    models = internals.models_by_source(internals.operation_of(request))
    model = models.get("body") or models.get("form")
    if source is None or model is None:
        return error
    refused = refused_by(source)
    members = list(islice(_members(body_of(request)), MAX_NODES))
    places = {field.name: _place(field, refused, model, members) for field in refused.fields}
    moved = [(entry, places.get(entry.field)) for entry in error.errors]
    # Of the fields that share a message, those that the client did not send are left out.
    placed = {entry.message for entry, path in moved if path is not None}
    entries = [
        entry if path is None else entry._replace(path=path)
        for entry, path in moved
        if path is not None or entry.message not in placed
    ]
    error = copy.copy(error) if error is exc else error
    error.errors = list(dict.fromkeys(entries))
    return error


def _place(
    field: Any, refused: Refused, model: Any, members: list[tuple[Path, Any]]
) -> Path | None:
    """With several left to choose from, it is what they have in common, such as their list."""
    names = names_for(model, {field.name, field.attname})
    named = [(path, value) for path, value in members if path[-1] in names]
    stored = {str(refused.rows[row].get(field)).lower() for row in refused.culprits}
    equal = [path for path, value in named if is_scalar(value) and str(value).lower() in stored]
    paths = equal or [path for path, _ in named]
    levels = takewhile(lambda steps: len(set(steps)) == 1, zip(*paths, strict=False))
    return tuple(steps[0] for steps in levels) if paths else None


def _members(body: Any) -> Iterator[tuple[Path, Any]]:
    """Every value in the body with its path, the shallow ones first."""
    pending: deque[tuple[Path, Any]] = deque([((), body)])
    while pending:
        path, node = pending.popleft()
        children = (
            node.items()
            if isinstance(node, Mapping)
            else enumerate(node)
            if isinstance(node, list)
            else ()
        )
        for step, child in children:
            pending.append(((*path, step), child))
            yield pending[-1]
