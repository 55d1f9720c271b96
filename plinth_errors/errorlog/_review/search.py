"""The search box, for what is not an id. It never reads the occurrences."""

import re
from typing import Any

from django.db.models import Case, Q, QuerySet, When

from plinth_errors._describe.scrub import storable
from plinth_errors._patterns import lazy_pattern
from plinth_errors.errorlog._review.lookup import MAX_QUERY
from plinth_errors.errorlog._tags import tag_key
from plinth_errors.errorlog.models import ErrorGroup, GroupTag

MAX_TERMS = 8
# An old SQLite takes 999 parameters in a statement.
MAX_IDS = 900

OPEN_FIRST: list[Any] = [
    Case(When(status=ErrorGroup.Status.OPEN, then=0), default=1).asc(),
    "is_warning",
    "-last_seen",
]

_TERM = lazy_pattern(
    r"""(?:(?P<name>[\w.-]{1,32}):(?=\S))?(?:"(?P<quoted>[^"]*)"?|(?P<bare>\S+))"""
)


def matching(groups: QuerySet[ErrorGroup], text: str) -> QuerySet[ErrorGroup]:
    """Filter by every term: `name:value` matches a tag, and any term a part of the text."""
    terms = list(_TERM.finditer(storable(text, MAX_QUERY)))[:MAX_TERMS]
    if not terms:
        return groups
    found = _with_terms(groups, terms)
    # The list counts, pages and totals the result, and would scan the texts each time.
    ids = list(found.order_by().values_list("pk", flat=True)[: MAX_IDS + 1])
    return groups.filter(pk__in=ids) if len(ids) <= MAX_IDS else found


def _with_terms(groups: QuerySet[ErrorGroup], terms: list[re.Match[str]]) -> QuerySet[ErrorGroup]:
    for term in terms:
        value = term["bare"] or term["quoted"]
        words = f"{term['name']}:{value}" if term["name"] else value
        if term["name"]:
            tagged = GroupTag.objects.filter(key=tag_key(term["name"], value))
            if tagged.exists():
                groups = groups.filter(pk__in=tagged.values("group"))
                continue
        endpoints = GroupTag.objects.filter(name__in=("route", "view"), value__icontains=words)
        in_text = (
            Q(type__icontains=words) | Q(message__icontains=words) | Q(culprit__icontains=words)
        )
        groups = groups.filter(
            in_text | Q(note__icontains=words) | Q(pk__in=endpoints.values("group"))
        )
    return groups
