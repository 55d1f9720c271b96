"""Secrets that a request or the settings hold, to be masked wherever they turn up."""

import json
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from itertools import islice
from typing import Any
from urllib.parse import quote, quote_plus, unquote

from django.core.signals import setting_changed
from django.utils.datastructures import MultiValueDict

from plinth_errors._base.internals.settings import own_settings
from plinth_errors._describe.scrub.keys import is_sensitive_setting
from plinth_errors._describe.scrub.urls import secrets_of_url

# Shorter values would mask ordinary words: think of a cookie that holds "en".
MIN_LENGTH = 8
MAX_LENGTH = 4096
MAX_VALUES = 200
MAX_NODES = 10_000

_URL_PASSWORD = re.compile(r"://[^\s:/]*+:(\S{1,2048})@")


@cache
def settings_secrets() -> list[str]:
    named = own_settings()
    found = list(under_keys(named, is_sensitive_setting, inherit=False))
    found += under_keys(named, lambda name: name == "SECRET_KEY_FALLBACKS")
    hooks = set(under_keys(named, lambda name: "hook" in str(name).lower() or name == "ALERT_URLS"))
    for value in under_keys(named, lambda name: True):
        if "://" in value:
            found += map(unquote, _URL_PASSWORD.findall(value))
            found += secrets_of_url(value.strip(), is_hook=value in hooks or "hook" in value)
    found += [value.strip() for value in found]  # one read from a file ends in a newline
    return spellings(usable(found))


setting_changed.connect(lambda **kwargs: settings_secrets.cache_clear(), weak=False)


def spellings(values: Iterable[str]) -> list[str]:
    """Each value as itself, and as repr(), JSON and URLs escape it."""
    found: set[str] = set()
    for value in values:
        raw = value.encode(errors="replace")
        escaped = (repr(value)[1:-1], repr(raw)[2:-1], json.dumps(value)[1:-1])
        found.update((value, *escaped, quote(raw), quote(raw, safe=""), quote_plus(raw)))
    return list(found)


def usable(values: Iterable[str]) -> list[str]:
    # A very long value is known by its pieces, so that none of it outlives the cut.
    pieces = (
        value[max(0, min(start, len(value) - MAX_LENGTH)) : start + MAX_LENGTH]
        for value in values
        if len(value) >= MIN_LENGTH
        for start in range(0, min(len(value), 4 * MAX_LENGTH), MAX_LENGTH)
    )
    return list(dict.fromkeys(islice(pieces, 2 * MAX_VALUES)))[:MAX_VALUES]


def under_keys(
    tree: object, is_secret: Callable[[object], bool], *, inherit: bool = True
) -> Iterator[str]:
    """The text under secret keys, shallowest first. `inherit` passes secrecy to inner keys."""
    pending: deque[tuple[Any, bool]] = deque([(tree, False)])
    for _ in range(MAX_NODES):
        if not pending:
            return
        node, secret = pending.popleft()
        kind = type(node)  # isinstance() would wake a lazy object
        if issubclass(kind, (str, bytes, int)):
            if secret:
                yield _as_text(node)
        elif issubclass(kind, Mapping):
            items = node.lists() if issubclass(kind, MultiValueDict) else node.items()
            for _, (key, value) in zip(range(MAX_NODES - len(pending)), items, strict=False):
                pending.append((value, (secret and inherit) or is_secret(key)))
        elif issubclass(kind, (list, tuple)):
            pending.extend((item, secret) for item in node[: MAX_NODES - len(pending)])


def _as_text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
