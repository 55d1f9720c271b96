"""From a violation to the model fields that it is about. No field is better than a wrong one."""

from typing import Any
from uuid import UUID

from django.db.models import JSONField, Model

from plinth_errors._internals.orm import Row, name_digest, written_rows
from plinth_errors.db import _schema
from plinth_errors.db._schema import Fields, Target
from plinth_errors.db._violation import Kind, Violation

Rows = list[Row]


def resolve(violation: Violation, query: Any) -> Target:
    """Find the broken rule's fields. `query` is the ORM query that failed, if there is one."""
    name = violation.constraint
    if name and (target := _schema.by_name(name, violation.table)):
        return target
    model = _model(violation.table, query)
    if model is None or violation.kind in (Kind.STILL_REFERENCED, Kind.FOREIGN_KEY):
        return Target()
    rows = written_rows(query)
    if violation.has_key_name_only and name and violation.entry is not None:
        return Target(_duplicated_key(model, name, violation.entry, rows))
    fields = _schema.fields_of_columns(model, violation.columns)
    if violation.kind is Kind.UNIQUE and name is None:
        return _schema.unique_on(fields)
    if violation.kind is Kind.CHECK and name and not fields:
        return Target(_positive_field(model, name, rows))
    if violation.kind is Kind.MISSING_PARENT and name and not violation.columns:
        return Target(_foreign_key(model, name))
    return Target(fields)


def is_generated_key(target: Target, query: Any) -> bool:
    """Whether the database chose the duplicate itself, as a lagging sequence does."""
    rows = written_rows(query)
    is_insert = hasattr(query, "objs")
    return (
        is_insert
        and len(target.fields) == 1
        and target.fields[0] is target.fields[0].model._meta.auto_field
        and not any(target.fields[0] in row for row in rows)
    )


def is_lost_fallback(violation: Violation, target: Target, method: str | None) -> bool:
    """Whether a parent that is missing at COMMIT is the one that `on_delete` put in."""
    if len(target.fields) != 1 or not target.fields[0].is_relation:
        return False
    [field] = target.fields
    on_delete = field.remote_field.on_delete
    rule = getattr(on_delete, "__name__", "")
    if rule not in ("DB_SET_DEFAULT", "SET_DEFAULT", "set_on_delete"):  # the last is SET(...)
        return False
    defaults = [d for d in (field.db_default, field.default) if isinstance(d, (int, str, UUID))]
    return method == "DELETE" or violation.entry in [str(default) for default in defaults]


def json_field_named(name: str) -> Any:
    """Find the JSON field whose check MariaDB calls `table.column`."""
    for model in _schema.concrete_models():
        for field in model._meta.local_concrete_fields:
            if isinstance(field, JSONField) and name == f"{_schema.table_of(model)}.{field.column}":
                return field
    return None


def _model(table: str | None, query: Any) -> type[Model] | None:
    written = query.model._meta.concrete_model if getattr(query, "model", None) else None
    if table is None or (written and _schema.table_of(written) == table):
        return written
    found = [model for model in _schema.concrete_models() if _schema.table_of(model) == table]
    found = [model for model in found if model._meta.managed] or found
    return found[0] if len(found) == 1 else None


def _foreign_key(model: type[Model], name: str) -> Fields:
    """Find a foreign key by the digest of its table and column, which its name keeps."""
    table = _schema.table_of(model)
    return tuple(
        field
        for field in model._meta.local_concrete_fields
        if field.is_relation and f"{name_digest(table, [str(field.column)])}_fk" in name
    )


def _duplicated_key(model: type[Model], name: str, entry: str, rows: Rows) -> Fields:
    """Find a unique key by its name, checked against the value, since a rename keeps the name."""
    primary, *keys = _schema.implicit_keys(model)
    if name == "PRIMARY":
        return primary
    for key in keys:
        columns = [field.column for field in key]
        suffix = f"{name_digest(_schema.table_of(model), columns)}_uniq"
        if (columns == [name] or name.endswith(suffix)) and _holds(key, entry, rows) is not False:
            return key
    holding = [key for key in keys if _holds(key, entry, rows)]
    return holding[0] if len(holding) == 1 else ()


def _holds(key: Fields, entry: str, rows: Rows) -> bool | None:
    """Whether the statement wrote `entry` to this key; None where that cannot be told."""
    if rows and not any(field in rows[0] for field in key):
        return False
    verdict: bool | None = False if rows else None
    for row in rows:
        values = [row.get(field) for field in key]
        if any(field in row and row[field] is None for field in key):
            continue  # NULL is never a duplicate
        if not all(map(_is_shown_as_written, key, values)):
            verdict = None
            continue
        text = "-".join(map(str, values))
        if text == entry or (len(entry) >= 64 and text.startswith(entry.removesuffix("..."))):
            return True
    return verdict


def _is_shown_as_written(field: Any, value: object) -> bool:
    if type(field).pre_save.__module__ != "django.db.models.fields":
        return False
    stored = field.target_field if field.is_relation else field
    if not type(stored).get_prep_value.__module__.startswith("django."):
        return False
    if stored.get_internal_type() in ("CharField", "SlugField", "TextField"):
        return type(value) is str and value.isascii() and value.isprintable()
    return type(value) is int and stored.get_internal_type().endswith(("IntegerField", "AutoField"))


def _positive_field(model: type[Model], name: str, rows: Rows) -> Fields:
    """Find the positive field whose check failed. After a rename, the check's name is stale."""
    if not name.rstrip("0123456789").endswith("_check"):
        return ()
    positive = [
        field
        for field in model._meta.local_concrete_fields
        if field.get_internal_type().startswith("Positive")
    ]
    values = {field: [row[field] for row in rows if field in row] for field in positive}
    negative = [f for f in positive if any(type(v) is int and v < 0 for v in values[f])]
    if len(negative) == 1:
        return tuple(negative)
    computed = [f for f in positive if any(hasattr(v, "resolve_expression") for v in values[f])]
    table = _schema.table_of(model)
    return tuple(f for f in negative or computed if name == f"{table}_{f.column}_check")
