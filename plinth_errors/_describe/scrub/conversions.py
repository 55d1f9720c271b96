"""Values that a conversion or a check refused.

`'undefined'` or `'12,5'` there is the whole explanation, so plain values stay and the rest go.
"""

import re
from collections.abc import Iterator

from plinth_errors._describe.scrub.literals import closing_bracket, literal
from plinth_errors._describe.scrub.shapes import Span
from plinth_errors._describe.scrub.token_shapes import (
    is_file,
    is_mixed_case,
    is_plain,
    looks_random,
)

_BEFORE = re.compile(
    r"with base \d\d?: |convert string to \w++: |isoformat string: |time data |bad query field: "
    r"|in the string: |interpolation syntax in |but got (?=\W|b')|, got (?=b?['\"])"
    r"|hashing algorithm (?=')|field_value was | (?:kw)?args: ?(?=[(\[{])"
    r"|Cannot assign \"|Cannot query (?=\")|arguments '(?=[({])|lookup for key \[\w*+\] in "
    r"|(?:kty|crv|for key)[a-z ]{0,16}: (?=\{)"
    # A secret's name, then the secret.
    r"|(?:[Pp]ass(?:word|phrase)|[Ss]ecret|[Tt]oken|[Ss]ignature|(?:API|api|ession)[ _][Kk]ey)"
    r"(?: provided| given| is| was)?:? "
    r"(?=b?['\"][^\s'\"]|(?=[\w+/=-]{7})[^\s'\"]{0,40}?(?:[A-Za-z]\d|\d[A-Za-z]))"
)
_AFTER = re.compile(
    r"['\"”\]}] (?:is not (?:a valid|in list|of type|one of)|does not appear to be"
    r"|value (?:has|must be)|at '[\w.]++' failed to satisfy)"
)
_UNQUOTED = re.compile(
    r"(?:Unknown string format|does not contain a date|unconverted data remains): (.++)"
    r"|Select a valid choice\. (.*?)(?: is not one of|$)",
    re.MULTILINE,
)
# Any other complaint may be about a name, so only what looks like a generated token goes.
_COMPLAINT = re.compile(
    r"(?:[Ii]nvalid|[Ii]llegal|[Ii]ncorrect|[Mm]alformed|[Uu]nknown|undefined|for the tag)"
    r"(?P<noun>[\w ]{0,40}+):? ?b?['\"](?P<value>[^\s'\"/]++)"
)
_MEMBER = re.compile(r"""'((?:\\.|[^'\\])*+)'?|"((?:\\.|[^"\\])*+)"?|<\w++: ([^<>'\[{]*+)""")
_OPENERS = {"'": "'", '"': '"', "”": "“", "]": "[", "}": "{"}


def find_refused(text: str) -> Iterator[Span]:
    for start, end in (*_following(text), *_preceding(text), *_unquoted(text)):
        if not (is_plain(text[start:end]) or is_file(text[start:end])):
            yield Span(start, end, "input")
    for match in _COMPLAINT.finditer(text):
        is_token = looks_random(match["value"]) and is_mixed_case(match["value"])
        if is_token and not match["noun"].lower().rstrip().endswith((" id", "_id")):
            yield Span(*match.span("value"), "input")


def _following(text: str) -> Iterator[tuple[int, int]]:
    position = 0
    while match := _BEFORE.search(text, position):
        start, position = literal(text, match.end())
        if start == match.end() and text[start : start + 1] in "<([{":
            yield from _members(text, start, position)
        else:
            yield start, start + len(text[start:position].rstrip(".'\""))


def _preceding(text: str) -> Iterator[tuple[int, int]]:
    floor = 0  # no search goes back past the last match
    for match in _AFTER.finditer(text):
        end, opener = match.start(), _OPENERS[match[0][0]]
        if opener in "[{":
            start = text.find(opener, floor, end)
            if start != -1 and closing_bracket(text[start : end + 2], 0) == end + 1 - start:
                yield from _members(text, start, end)
        else:
            start = text.rfind(opener, floor, end)
            while start > 0 and text[start - 1] == "\\" and text[end - 1] != "\\":
                start = text.rfind(opener, floor, start)
            if start != -1:
                yield start + 1, end - (text[end - 1] == "\\")
        floor = match.end()


def _unquoted(text: str) -> Iterator[tuple[int, int]]:
    return (match.span(match.lastindex or 0) for match in _UNQUOTED.finditer(text))


def _members(text: str, start: int, end: int) -> Iterator[tuple[int, int]]:
    """The strings and the objects' texts in a container. Its keys stay."""
    for match in _MEMBER.finditer(text, start, end):
        if not text.startswith(":", match.end()):
            yield match.span(match.lastindex or 0)
