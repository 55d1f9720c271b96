"""Values that stand under a sensitive key: `key=value`, `"key": "value"` and the like."""

import re
from collections.abc import Iterator

from plinth_errors._describe.names import PASSWORD_WORDS, is_sensitive, words_of
from plinth_errors._describe.scrub.literals import closing_bracket, quoted
from plinth_errors._describe.scrub.shapes import Span
from plinth_errors._patterns import lazy_pattern

_KEY = lazy_pattern(
    r"(?<![\w-])(?P<key>[\w-]++)(?P<quote>\\{0,3}[\"'])?\]?"
    r"(?P<sign>(?:: \w{1,12} =|[ \t]{0,4}(?:=>|[!=]?=|:)|(?<=[\"']),))\s{0,8}"
)
# An option and its argument, in a command line or in a list. Prose about an option is neither.
_OPTION = lazy_pattern(
    r"--(?<![\w-]--)(?!no-)(?P<key>[a-z][\w-]*+)(?<!-file)(?<!-stdin)(?:\\{0,3}[\"'], | )"
    r"(?!b?\\*[\"']?--|(?:is|was|or|and|to|must|option|flag|argument|requires)\b|[{%$<])"
)
_WORD = lazy_pattern(r"[^\s\"']++")
_BARE = lazy_pattern(r"(?:(?i:bearer|basic|token|digest) +)?[^\s&]++")
_BARE_IN_STRUCTURE = lazy_pattern(r"[^\s,}\])]++")
_REST_OF_LINE = lazy_pattern(r"[^\r\n]++")
# A validator's messages about the field, as in `{'password': ['Unknown field.']}`.
_SENTENCE = r"""['"][^'" ]++(?: [^'" ]++){1,40}+(?<=\.)['"]|['"][^'" ]++(?: [^'" ]++){3,40}+['"]"""
_COMPLAINTS = lazy_pattern(
    rf"\[(?:(?:{_SENTENCE}|ErrorDetail\(string=(?:{_SENTENCE}), code='\w+'\))(?:, )?)++\]"
)
_NO_SECRET = lazy_pattern(r"(?:None|null|True|true|False|false)\W*")


def find_pairs(text: str, *, is_source: bool = False) -> Iterator[Span]:
    position = 0
    while key := _KEY.search(text, position):
        position = key.end()
        in_url = key["sign"] == "=" and text[key.start() - 1 : key.start()] in ("?", "&")
        if is_sensitive(key["key"], in_url=in_url) and (value := _value(text, key, is_source)):
            yield Span(*value, "key")
            position = max(position, value[1])
    yield from _option_values(text, is_source)


def _option_values(text: str, is_source: bool) -> Iterator[Span]:
    position = 0
    while option := _OPTION.search(text, position):
        position = option.end()
        if not is_sensitive(option["key"]):
            continue
        value = quoted(text, position)
        if not value and not (is_source and option[0].endswith(", ")):  # there, it is a variable
            value = word.span() if (word := _WORD.match(text, position)) else None
        if value:
            yield Span(*value, "key")
            position = value[1]


def _value(text: str, key: re.Match[str], is_source: bool) -> tuple[int, int] | None:
    start = key.end()
    opens_tuple = text[key.start() - 2 : key.start() - 1] == "("
    if key["sign"] == "," and not opens_tuple:  # a list of names, not ("password", "value")
        return None
    if inside := quoted(text, start):
        return inside
    if key["sign"] == ",":
        return None
    if is_source and not is_in_literal(text, start) and not text[start : start + 1].isdigit():
        return None  # `token = make_token(user)` is code, not a value
    if _COMPLAINTS.match(text, start):
        return None
    if text[start : start + 1] in ("(", "[", "{"):
        return start, closing_bracket(text, start)
    return _bare_value(text, key)


def _bare_value(text: str, key: re.Match[str]) -> tuple[int, int] | None:
    words = words_of(key["key"][-128:])
    is_prose = key["sign"] == ":" and not key["quote"]
    if is_prose and words.endswith((" cookie ", " authorization ")):
        pattern = _REST_OF_LINE
    else:
        pattern = _BARE_IN_STRUCTURE if key["quote"] else _BARE
    value = pattern.match(text, key.end())
    if value is None or _NO_SECRET.fullmatch(value[0]):
        return None
    is_word = len(value[0]) < 16 and value[0].rstrip(".,;:").isalpha() and value[0][1:].islower()
    if is_prose and is_word and not any(f" {word} " in words for word in PASSWORD_WORDS):
        return None  # "invalid token: expired"
    return value.span()


def is_in_literal(line: str, position: int) -> bool:
    """Whether a place in a line of source is inside a string or a comment."""
    quote = ""
    for character in re.sub(r"\\.", "", line[:position]):
        if character == "#" and not quote:
            return True
        if character in "\"'" and quote in ("", character):
            quote = "" if quote else character
    return bool(quote)
