"""Secrets that the settings hold, to be masked wherever they turn up."""

import json
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from urllib.parse import quote, quote_plus, unquote

from django.core.signals import setting_changed

from plinth_errors._describe.names import is_sensitive_setting
from plinth_errors._describe.scrub.urls import secrets_of_url
from plinth_errors._internals.settings import own_settings
from plinth_errors._patterns import lazy_pattern
from plinth_errors._values import Node, below, text_of, walk

# A shorter secret is masked only where it stands alone, and not inside a word.
MIN_LENGTH = 8
MAX_LENGTH = 4096
MAX_VALUES = 200
MAX_NODES = 10_000

_URL_PASSWORD = lazy_pattern(r"://[^\s:/]*+:(\S{1,2048})@")


@cache
def settings_secrets() -> list[str]:
    nodes = walk(own_settings().items(), MAX_NODES)
    named = (n for n in nodes if n.size is None and is_sensitive_setting(n.name))
    found = list(texts_below([*named, *(n for n in nodes if n.name == "SECRET_KEY_FALLBACKS")]))
    hooks = set(texts_below(n for n in nodes if "hook" in n.name.lower() or n.name == "ALERT_URLS"))
    for value in texts_below(nodes):
        if "://" in value:
            found += map(unquote, _URL_PASSWORD.findall(value))
            found += secrets_of_url(value.strip(), is_hook=value in hooks or "hook" in value)
    found += [value.strip() for value in found]  # one read from a file ends in a newline
    return spellings(usable(found))


setting_changed.connect(lambda **kwargs: settings_secrets.cache_clear(), weak=False)


def spellings(values: Iterable[str]) -> list[str]:
    """Return each value as itself, and as repr(), JSON and URLs escape it."""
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
        for start in range(0, min(len(value), 4 * MAX_LENGTH), MAX_LENGTH)
    )
    return list(dict.fromkeys(islice(pieces, 2 * MAX_VALUES)))[:MAX_VALUES]


def texts_below(nodes: Iterable[Node]) -> Iterator[str]:
    """Yield the texts and numbers that these nodes hold."""
    for node in below(nodes):
        if type(node.value) is bytes:
            yield node.value[: 4 * MAX_LENGTH].decode(errors="replace")
        elif text := text_of(node.value):
            yield text
