"""Keeps a write from waiting for the rows of other errors."""

from typing import TypeVar

from django.db import connections
from django.db.models import Model, QuerySet

M = TypeVar("M", bound=Model)


def lockable(rows: QuerySet[M], key: str = "pk") -> QuerySet[M]:
    """Return rows that are about to be locked or updated.

    MySQL locks the neighbours of what it searches for too. So there, a plain read finds them first.
    """
    if connections[rows.db].vendor != "mysql":
        return rows
    found = list(rows.values_list(key, flat=True))
    return rows.model._default_manager.filter(**{f"{key}__in": found})
