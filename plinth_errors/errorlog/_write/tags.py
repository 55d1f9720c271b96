"""Keeps each group's totals by tag, which the search and the error's page read."""

from collections import Counter, defaultdict

from plinth_errors._describe.scrub import storable
from plinth_errors._settings.errorlog import log_config
from plinth_errors.errorlog._collect.buffer import Tally
from plinth_errors.errorlog._tags import tag_key
from plinth_errors.errorlog._write.counters import add_to_counters
from plinth_errors.errorlog.models import ErrorGroup, GroupTag

Tags = Counter[tuple[str, str]]

_KEYS_PER_QUERY = 500


def tags_of_tally(tally: Tally) -> Tags:
    """Return the tags that are known for every occurrence, even in a storm."""
    tags = Tags(dict.fromkeys(log_config().labels.items(), tally.count))
    for (route, view), count in tally.by_endpoint.items():
        tags.update({tag: count for tag in (("route", route), ("view", view)) if tag[1]})
    return tags


def add_tags_to(group: ErrorGroup, tags: Tags) -> None:
    """Add to a group's totals by tag. The group's lock covers these rows."""
    wanted: dict[str, GroupTag] = {}
    for (name, value), count in tags.items():
        key = tag_key(name, value)
        tag = GroupTag(group=group, key=key, name=name, value=storable(value, 255), count=0)
        wanted.setdefault(key, tag).count += count
    by_count: dict[int, list[str]] = defaultdict(list)
    for key, tag in wanted.items():
        tag.last_seen = group.last_seen
        by_count[tag.count].append(key)
    new: list[GroupTag] = []
    for count, keys in by_count.items():
        for start in range(0, len(keys), _KEYS_PER_QUERY):
            chunk = keys[start : start + _KEYS_PER_QUERY]
            updated = add_to_counters(GroupTag, group.pk, "key", chunk, count, group.last_seen)
            if updated < len(chunk):
                stored = GroupTag.objects.filter(group=group.pk, key__in=chunk)
                known = set(stored.values_list("key", flat=True))
                new += (wanted[key] for key in chunk if key not in known)
    GroupTag.objects.bulk_create(new)
    group.users += sum(tag.name == "user" for tag in new)
