"""Adds pointers, names and limits to a verdict. A step that fails costs only its own detail."""

import copy
from collections.abc import Mapping
from typing import Any

from rest_framework import exceptions as drf

from plinth_errors._field_errors import Path
from plinth_errors._guard import guarded
from plinth_errors._settings import config
from plinth_errors._translate.body_paths import rename_to_body_paths
from plinth_errors._translate.client_input import ClientInput
from plinth_errors._translate.facts import Facts
from plinth_errors._translate.serializers import with_input_names_and_limits
from plinth_errors._translate.verdict import Verdict
from plinth_errors.db._broken_rule import ANSWERS
from plinth_errors.db._violation import Kind
from plinth_errors.errors import AppError
from plinth_errors.fields import FieldMessage

# Other statuses are about the caller or the server, whichever field was being read.
_ABOUT_INPUT = (400, 404, 409, 422)
_RANGE_ENDS = ("_min", "_max", "_after", "_before")


def add_detail(verdict: Verdict, facts: Facts) -> None:
    """Run the steps in turn. Each returns new field errors, or None to leave them."""
    exc = facts.exception
    is_drfs = isinstance(exc, drf.APIException) and not isinstance(exc, AppError)
    if is_drfs and not verdict.error.errors:
        return  # a 404 or a 401, say
    for step in (add_serializer_detail, choose_place) if is_drfs else STEPS:
        if (errors := guarded(step, verdict, facts)) is not None:
            if verdict.error is facts.exception or verdict.error is facts.mapped:
                verdict.error = copy.copy(verdict.error)  # the project's own stays as it is
            verdict.error.errors = errors


def add_serializer_detail(verdict: Verdict, facts: Facts) -> list[FieldMessage] | None:
    """Give DRF's field errors their limits, and the client's name for a model's field."""
    if not isinstance(facts.exception, drf.ValidationError) or facts.serializer is None:
        return None
    return with_input_names_and_limits(verdict.error.errors, facts.serializer)


def add_field_path(verdict: Verdict, facts: Facts) -> list[FieldMessage] | None:
    """Give a typed error the path of the field whose validator raised it. DRF lets it through."""
    error = verdict.error
    is_typed = isinstance(facts.exception, AppError) and not (facts.mapped or verdict.rule)
    if not is_typed or error.status not in _ABOUT_INPUT:
        return None
    _, path, is_object = facts.place_being_validated or (None, (), False)
    entries = error.errors or [FieldMessage((), str(error.detail), str(error.reason or "invalid"))]
    return [_under(path, is_object, entry) for entry in entries] if path else None


def rename_model_fields(verdict: Verdict, facts: Facts) -> list[FieldMessage] | None:
    """Rename a model's fields to the places in the body that fed them."""
    if not (verdict.error.errors and _is_refusal(verdict, facts) and facts.refusal):
        return None
    objects, variables = facts.body_objects or [], facts.variables or []
    return rename_to_body_paths(verdict.error.errors, facts.refusal, objects, variables)


def point_at_value(verdict: Verdict, facts: Facts) -> list[FieldMessage] | None:
    """Name the one member or parameter whose value a filter could not take."""
    is_from_filter = verdict.rule is None and verdict.error.reason == "invalid_value"
    if not (is_from_filter and facts.refusal and facts.sent and config().expose_conflict_fields):
        return None
    if len(holders := facts.sent.holders_of(facts.refusal.values)) != 1:
        return None
    root, *steps = (node.key for node in holders[0].lineage)
    entry = FieldMessage(tuple(steps), ANSWERS[Kind.INVALID_VALUE].field_message, "invalid_value")
    return [entry._replace(path=entry.path[:1]) if root == "query" else entry]


def choose_place(verdict: Verdict, facts: Facts) -> list[FieldMessage] | None:
    """Say whether the errors are in the body or the query, and spell parameters as sent."""
    if not (errors := verdict.error.errors):
        return None
    may_be_nowhere = verdict.is_suspect or _is_refusal(verdict, facts)
    has_query = bool(facts.request.META.get("QUERY_STRING"))
    if not (may_be_nowhere or has_query) or facts.sent is None:
        return None
    if all(entry.is_parameter is not None for entry in errors):
        return None
    sent, is_read = facts.sent, facts.method in ("GET", "HEAD")
    if _is_about_query(errors, facts, sent) or (is_read and has_query and not verdict.is_suspect):
        verdict.place = "query"
        return [entry._replace(path=_parameter(entry.path, sent.query)) for entry in errors]
    if may_be_nowhere and (is_read or not sent.has_body):
        verdict.place = "nowhere"
    return None


STEPS = [add_serializer_detail, add_field_path, rename_model_fields, point_at_value, choose_place]


def _is_refusal(verdict: Verdict, facts: Facts) -> bool:
    """Whether the errors have a model's names, which the client may never have used."""
    if isinstance(facts.exception, drf.ValidationError) or facts.mapped:
        return False
    return bool(facts.refusal and facts.refusal.fields)


def _under(path: Path, is_object: bool, entry: FieldMessage) -> FieldMessage:
    given = tuple(map(str, entry.path))
    if given[: len(path)] == tuple(map(str, path)):  # its author spelled out the whole path
        return entry
    # From a field's validator, a name means that field or one beside it.
    parent = path[:-1] if given and (not is_object or given[0] == path[-1]) else path
    return entry._replace(path=(*parent, *entry.path))


def _is_about_query(errors: list[FieldMessage], facts: Facts, sent: ClientInput) -> bool:
    if not sent.query:
        return False
    if facts.is_in_filter:
        return True
    in_body = sent.body.keys() if isinstance(sent.body, Mapping) else set()
    is_serializers = isinstance(facts.exception, (drf.ValidationError, AppError))
    data = getattr(is_serializers and getattr(facts.serializer, "root", None), "initial_data", None)
    if data is not None:  # is that the query string, or a copy of it?
        return isinstance(data, Mapping) and in_body != data.keys() == sent.query.keys()
    names = {str(entry.path[0]) for entry in errors if entry.path}
    return bool(names) and names <= sent.query.keys() and names.isdisjoint(in_body)


def _parameter(path: Path, query: Mapping[str, Any]) -> Path:
    """Spell a path as the query string does."""
    for length in range(len(path), 0, -1):
        name = ".".join(map(str, path[:length]))
        bracketed = name.replace(f".{path[length - 1]}", f"[{path[length - 1]}]")
        for spelling in (name, bracketed, f"{name}[]"):
            if spelling in query:
                return path[:length] if spelling == name else (spelling,)
    # django-filter reads one filter from several parameters: `price_min` and `price_max`.
    parts = [name for name in query if len(path) == 1 and name.startswith(f"{path[0]}_")]
    return (parts[0],) if len(parts) == 1 and parts[0].endswith(_RANGE_ENDS) else path
