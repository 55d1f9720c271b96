"""What the models declare. Nothing here runs a query."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

from django.apps import apps
from django.db.models import F, Model, UniqueConstraint
from django.utils.translation import get_language

from plinth_errors._internals.orm import referenced_fields

Fields = tuple[Any, ...]

_LONGEST_POSTGRESQL_NAME = 63


class Target(NamedTuple):
    """The rule that was broken, as far as it is known."""

    fields: Fields = ()
    constraint: Any = None


class Messages(NamedTuple):
    """What `full_clean()` says of broken constraints."""

    # The constraint behind each message, where the message is the only clue.
    targets: dict[str, Target]
    # Django's default messages, which give a constraint's name away.
    with_names: set[str]


def concrete_models() -> list[type[Model]]:
    return [model for model in apps.get_models(include_auto_created=True) if not model._meta.proxy]


def table_of(model: type[Model]) -> str:
    return model._meta.db_table.rpartition('"."')[2].strip('"')  # without its schema


def declared() -> Iterator[tuple[type[Model], Any]]:
    for model in concrete_models():
        for constraint in model._meta.constraints:
            yield model, constraint


def by_name(name: str, table: str | None) -> Target | None:
    found = [
        (model, constraint)
        for model, constraint in declared()
        if name in (constraint.name, _cut(constraint.name)) and table in (None, table_of(model))
    ]
    return _target(*found[0]) if len(found) == 1 else None


def messages() -> Messages:
    """Return those of the active language. Django is slow to say which that is, so ask once."""
    return _messages(get_language())


def unique_on(fields: Fields) -> Target:
    """Return these fields with their declared constraint, if nothing else makes them unique."""
    if not fields:
        return Target()
    model = fields[0].model
    targets = [
        *(_target(model, c) for c in model._meta.constraints if _is_unique_on_fields(c)),
        *map(Target, implicit_keys(model)),
    ]
    fitting = [target for target in targets if set(target.fields) == set(fields)]
    return fitting[0] if len(fitting) == 1 else Target(fields)


def implicit_keys(model: type[Model]) -> list[Fields]:
    """Unique keys that have no declared name, the primary key first."""
    meta = model._meta
    single = [(f,) for f in meta.local_concrete_fields if f.unique and not f.primary_key]
    together = [tuple(map(meta.get_field, names)) for names in meta.unique_together]
    return [tuple(meta.pk_fields), *single, *together]


def fields_of_columns(model: type[Model] | None, columns: Iterable[str]) -> Fields:
    """Return the fields of all the columns, or none: a part of a key would mislead."""
    known = {field.column: field for field in model._meta.local_concrete_fields} if model else {}
    found = tuple(known.get(column) for column in columns)
    return found if all(found) else ()


def fields_named(model: type[Model], names: Iterable[str]) -> Fields:
    known = {name: f for f in model._meta.concrete_fields for name in (f.name, f.attname)}
    found = tuple(known.get(name) for name in names)
    return found if all(found) else ()


@lru_cache(maxsize=32)
def _messages(language: str | None) -> Messages:
    found: dict[str, Target] = {}
    shared = set()
    for word, target in _rules():
        try:
            message = str(word())
        except (KeyError, TypeError, ValueError):  # a stray "%" in the author's text
            continue
        if found.setdefault(message, target) != target:
            shared.add(message)
    targets = {message: target for message, target in found.items() if message not in shared}
    with_names = {text for text, t in targets.items() if _gives_name_away(text, t.constraint)}
    return Messages(targets, with_names)


def _rules() -> Iterator[tuple[Callable[[], object], Target]]:
    """Return each constraint and unique key, with a function that gives its message."""
    for model, constraint in declared():
        yield constraint.get_violation_error_message, _target(model, constraint)
    for model in concrete_models():
        named = [
            _target(model, c).fields for c in model._meta.constraints if _is_unique_on_fields(c)
        ]
        for key in filter(None, (*implicit_keys(model), *named)):
            yield partial(_unique_message, model, key), unique_on(key)


def _unique_message(model: type[Model], key: Fields) -> str:
    blank = model.__new__(model)  # __init__ would compute defaults, which may run a query
    return blank.unique_error_message(model, [field.name for field in key]).messages[0]


def _gives_name_away(message: str, constraint: Any) -> bool:
    return (
        constraint is not None
        and message == str(constraint.get_violation_error_message())
        and "%(name)" in str(constraint.violation_error_message)
    )


def _target(model: type[Model], constraint: Any) -> Target:
    if _is_unique_on_fields(constraint):
        return Target(fields_named(model, constraint.fields), constraint)
    parts = getattr(constraint, "expressions", None) or [getattr(constraint, "condition", None)]
    parts = [part[0] if isinstance(part, (list, tuple)) else part for part in parts if part]
    names = referenced_fields(*(F(p) if isinstance(p, str) else p for p in parts))
    fields = tuple(f for f in model._meta.concrete_fields if names & {f.name, f.attname})
    return Target(fields, constraint)


def _is_unique_on_fields(constraint: Any) -> bool:
    return isinstance(constraint, UniqueConstraint) and bool(constraint.fields)


def _cut(name: str) -> str:
    return name.encode()[:_LONGEST_POSTGRESQL_NAME].decode(errors="ignore")
