"""The secret parts of URLs: every query value, and path segments that look like tokens."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from plinth_errors._describe.names import is_sensitive
from plinth_errors._describe.scrub.shapes import Span
from plinth_errors._describe.scrub.token_shapes import UUID, is_file, is_plain, looks_random
from plinth_errors._patterns import lazy_pattern

_PARAMETER = lazy_pattern(r"[?&#][^\s=?&#\"'<>]{1,128}+=(?P<value>[{\[][^\s&]*+|[^\s&\"<]*+)")
_WORD_WITH_A_SLASH = lazy_pattern(r"(?<![^\s\"'<>(\[])[^\s\"'<>(\[/]*+/[^\s\"'<>]*+")
_NAMELESS = lazy_pattern(r"[?&#](?P<value>[^?&#=]++)(?==*+(?:[&#]|\Z))")
_SEGMENT = lazy_pattern(r"[^/;]++")
_HOST = lazy_pattern(r"[^/]*://[^/]*+|(?:[\w-]++\.)++\w++(?::\d++)?(?=/)|[\w-]++:\d++(?=/)")
# Clients print a path apart from its host, and then only its surroundings tell it from a file's.
_SAYS_URL = lazy_pattern(
    r"(?i:ur[li]|endpoint|location|route|'path'|\b(?:get|post|put|patch|delete|head))\W{1,4}\Z"
)
_SAYS_FILE = lazy_pattern(r"(?i)errno|file|director|folder")
_HOOK = lazy_pattern(r"(?i)hook|^(?:ping|trigger|reset|invite|key)$|^T[A-Z0-9]{2,12}$")
_ROUTE_WORD = lazy_pattern(r"[A-Za-z_.-]++\d?|\d{1,20}")
_PLACEHOLDER = lazy_pattern(r"[{']|%s|%\(")
_AFTER_A_URL = "'\"\\)]}>,.;:"


def find_in_urls(text: str, *, is_source: bool = False) -> Iterator[Span]:
    for span in (*_query_values(text), *_paths(text)):
        if not (is_source and _PLACEHOLDER.match(text, span.start)):
            yield span


def secrets_of_url(url: str, *, is_hook: bool) -> Iterator[str]:
    """Return the pieces of a setting's URL that are to be masked wherever they turn up."""
    address, _, query = url.partition("://")[2].partition("?")
    host, slash, path = address.partition("/")
    if is_hook and not is_plain(path.rstrip("/").rpartition("/")[2]):
        yield slash + path
    pieces = [*re.split(r"[:@.]", host), *re.split(r"[/;#]", path)]
    for name, sign, value in (pair.partition("=") for pair in query.split("&")):
        if sign and is_sensitive(name, in_url=True):
            yield unquote(value)
        pieces.append(value if sign else name)
    for piece in map(unquote, pieces):
        if looks_random(piece) or UUID.search(piece):
            yield from (piece, piece.rpartition(":")[2])  # bot1234:token


def _query_values(text: str) -> Iterator[Span]:
    for match in _PARAMETER.finditer(text):
        start = match.start("value")
        yield Span(start, start + len(match["value"].rstrip(_AFTER_A_URL)), "query")


def _paths(text: str) -> Iterator[Span]:
    for match in _WORD_WITH_A_SLASH.finditer(text) if "/" in text else ():
        word, offset = match[0].rstrip(_AFTER_A_URL), match.start()
        path = word.partition("?")[0].partition("#")[0]
        host = _HOST.match(path)
        if len(word) < 8 or not (host or _is_url_path(word, text[max(0, offset - 60) : offset])):
            continue
        yield from _segments(path, host.end() if host else 0, offset)
        for part in _NAMELESS.finditer(word, len(path)):
            value = part["value"]
            is_name = word.startswith("=", part.end()) or part[0][0] == "#"
            if looks_random(value) if is_name else not is_plain(value):
                yield Span(offset + part.start("value"), offset + part.end(), "query")


def _is_url_path(word: str, before: str) -> bool:
    if _SAYS_URL.search(before[-16:]) or word.startswith(("url=", "path=")):
        return True
    return word.startswith("/") and not is_file(word) and not _SAYS_FILE.search(before)


def _segments(path: str, start: int, offset: int) -> Iterator[Span]:
    # Under /hooks/, or right after /token/, even what looks like an id is a key.
    is_hook, previous = "hook" in path[:start], ""
    for match in _SEGMENT.finditer(path, start):
        segment = match[0]
        may_be_key = len(segment) >= 8 and not _is_route_word(segment)
        if may_be_key and (is_hook or is_sensitive(previous) or looks_random(unquote(segment))):
            yield Span(offset + match.start(), offset + match.end(), "url-path")
        is_hook, previous = is_hook or bool(_HOOK.search(segment)), segment


def _is_route_word(segment: str) -> bool:
    return bool(_ROUTE_WORD.fullmatch(segment)) and not looks_random(segment)
