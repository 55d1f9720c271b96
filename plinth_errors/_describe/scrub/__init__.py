"""Masks secrets in text that we store or export, and says which rule did."""

from collections.abc import Iterable, Iterator, Sequence

from plinth_errors._describe.scrub.pairs import find_pairs, is_in_literal
from plinth_errors._describe.scrub.settings_secrets import (
    MAX_LENGTH,
    MIN_LENGTH,
    settings_secrets,
    spellings,
)
from plinth_errors._describe.scrub.shapes import Span, find_pattern, find_shapes, find_value
from plinth_errors._describe.scrub.urls import find_in_urls
from plinth_errors._patterns import lazy_pattern
from plinth_errors._settings import config

# How far past a cut we look, so that a secret that straddles it is still seen whole.
LOOKAHEAD = MAX_LENGTH

_UNSTORABLE = lazy_pattern("[\x00\ud800-\udfff]")
# One line from the middle of a private key shows no BEGIN mark.
_KEY_MATERIAL = lazy_pattern(r"[A-Za-z0-9+/]{60,}+={0,2}")


class Marked(str):
    """A raw text, with the spans in it that are private by their origin."""

    spans: Sequence[Span] = ()


class Scrubber:
    def __init__(self, secrets: Iterable[str] = ()) -> None:
        self._secrets = [*spellings(secrets), *settings_secrets()]

    def text(self, text: str, limit: int) -> str:
        """Return `text` without its secrets and its marked spans, in at most `limit` characters."""
        window = text[: limit + LOOKAHEAD]
        spans = [
            *self._by_shape(window),
            *find_pairs(window),
            *find_in_urls(window),
            *self._by_value(window),
        ]
        return _masked(window, [*spans, *getattr(text, "spans", ())], limit)

    def source(self, text: str, limit: int) -> str:
        """Do the same for a line of code, where only literals and comments can hold a secret."""
        window = text[: limit + LOOKAHEAD]
        spans = [*self._by_shape(window), *find_pairs(window, is_source=True)]
        spans += find_pattern(_KEY_MATERIAL, window, "key-material")
        spans += (s for s in find_in_urls(window, is_source=True) if is_in_literal(window, s.start))
        spans += (s for s in self._by_value(window) if is_in_literal(window, s.start))
        return _masked(window, [*spans, *getattr(text, "spans", ())], limit)

    def _by_shape(self, text: str) -> Iterator[Span]:
        yield from find_shapes(text)
        for pattern in config().sensitive_patterns:
            yield from find_pattern(pattern, text, "pattern")

    def _by_value(self, text: str) -> Iterator[Span]:
        for secret in self._secrets:
            for span in find_value(secret, text, "value"):
                around = text[max(0, span.start - 1) : span.start] + text[span.end : span.end + 1]
                if len(secret) >= MIN_LENGTH or not any(map(str.isalnum, around)):
                    yield span


def storable(text: str, limit: int) -> str:
    """Cut to `limit`, without the NULs and lone surrogates that databases refuse."""
    if len(text) > limit:
        text = text[: limit - 1] + "…"
    return _UNSTORABLE.sub("\ufffd", text)


def _rank(span: Span) -> int:
    """Order the names for one stretch: a secret, then a source, then a rule, then a bare shape."""
    is_shape = span.rule.startswith(("‹text ", "‹9", "‹A"))
    return 0 if span.rule == "value" else 3 if is_shape else 1 if span.rule[0] == "‹" else 2


def _masked(text: str, spans: list[Span], limit: int) -> str:
    parts, position = [], 0
    # Only the first `limit` characters of the original are shown, however much masking saves.
    for start, end, rule in sorted(spans, key=lambda span: (span.start, -span.end, _rank(span))):
        if start >= limit:
            break
        if position <= start < end:
            parts += [text[position:start], rule if rule[0] == "‹" else f"[redacted:{rule}]"]
        if start < end:
            position = max(position, end)
    parts.append(text[position:limit])
    if len(text) > max(limit, position):
        parts.append("…")
    return storable("".join(parts), limit)
