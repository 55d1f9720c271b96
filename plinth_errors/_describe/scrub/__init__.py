"""Masks secrets in text that we store or export, and says which rule did."""

import re
from collections.abc import Iterable, Iterator

from plinth_errors._describe.scrub.commands import find_arguments
from plinth_errors._describe.scrub.conversions import find_refused
from plinth_errors._describe.scrub.inputs import find_inputs
from plinth_errors._describe.scrub.pairs import find_pairs, is_in_literal
from plinth_errors._describe.scrub.settings_secrets import MAX_LENGTH, settings_secrets, spellings
from plinth_errors._describe.scrub.shapes import Span, find_pattern, find_shapes, find_value
from plinth_errors._describe.scrub.urls import find_in_urls
from plinth_errors._settings import config

# How far past a cut we look, so that a secret that straddles it is still seen whole.
LOOKAHEAD = MAX_LENGTH

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
# One line from the middle of a private key shows no BEGIN mark.
_KEY_MATERIAL = re.compile(r"[A-Za-z0-9+/]{60,}+={0,2}")


class Scrubber:
    def __init__(self, secrets: Iterable[str] = ()) -> None:
        self._secrets = [*spellings(secrets), *settings_secrets()]

    def text(self, text: str, limit: int) -> str:
        """`text` without its secrets, in at most `limit` characters."""
        window = text[: limit + LOOKAHEAD]
        spans = [*self._by_shape(window), *find_pairs(window), *self._by_value(window)]
        for find in (find_in_urls, find_arguments, find_inputs, find_refused):
            spans += find(window)
        return _masked(window, spans, limit)

    def source(self, line: str, limit: int) -> str:
        """The same for a line of code, where only literals and comments can hold a secret."""
        window = line[: limit + LOOKAHEAD]
        spans = [*self._by_shape(window), *find_pairs(window, is_source=True)]
        spans += find_pattern(_KEY_MATERIAL, window, "key-material")
        spans += (s for s in find_in_urls(window, is_source=True) if is_in_literal(window, s.start))
        spans += (s for s in self._by_value(window) if is_in_literal(window, s.start))
        return _masked(window, spans, limit)

    def _by_shape(self, text: str) -> Iterator[Span]:
        yield from find_shapes(text)
        for pattern in config().sensitive_patterns:
            yield from find_pattern(pattern, text, "pattern")

    def _by_value(self, text: str) -> Iterator[Span]:
        for secret in self._secrets:
            yield from find_value(secret, text, "value")


def storable(text: str, limit: int) -> str:
    """Cut to `limit`, without the NULs and lone surrogates that databases refuse."""
    if len(text) > limit:
        text = text[: limit - 1] + "…"
    return _UNSTORABLE.sub("\ufffd", text)


def _masked(text: str, spans: list[Span], limit: int) -> str:
    parts, position = [], 0
    # Only the first `limit` characters of the original are shown, however much masking saves.
    for start, end, rule in sorted(spans, key=lambda span: (span.start, -span.end)):
        if start >= limit:
            break
        if position <= start < end:
            parts += [text[position:start], f"[redacted:{rule}]"]
        if start < end:
            position = max(position, end)
    parts.append(text[position:limit])
    if len(text) > max(limit, position):
        parts.append("…")
    return storable("".join(parts), limit)
