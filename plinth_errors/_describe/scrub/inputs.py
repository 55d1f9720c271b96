"""Input that a message quotes back: the words around it say that it is somebody's data."""

import re
from collections.abc import Iterator
from itertools import islice

from plinth_errors._describe.scrub.literals import literal
from plinth_errors._describe.scrub.shapes import Span, find_pattern, find_value

_MAX_ECHOES = 10
_MIN_ECHO = 8

# The value that follows one of these is masked.
_BEFORE_A_VALUE = re.compile(
    r"[Hh]eader (?:value|part|content)s?:? \(?(?=b?\\*['\"]|[\[{\d])"
    r"|contain newlines \(got |\) from \(b?['\"][\w-]{1,64}['\"], "
    r"|cast to integer value as |(?:Invalid|nonnumeric) port: "
    r"|Input tag |missing \"=\" after (?!\"\w++://)|schema does not allow "
    r"|Unicode(?:De|En)codeError\('[\w-]++', |\[parameters: "
    r"|, \('[^']{1,200}+', \d++, \d++, "  # the line in a SyntaxError's arguments
    r"|errors if (?:it is )?used with memcached: |(?:[Kk]ey is too long|Key contains \w++): "
)
# The same, but only in pydantic's list of errors, since the name is so common.
_INPUT_MEMBER = re.compile(r"['\"]input\\?['\"]: ?")

# Values that are printed raw, or with no end of their own. With no closing words, as after
# a cut, each runs to the end of the text.
_BETWEEN = (
    ("input", r"input_value=(?P<secret>.*?)(?:, input_type=[\w.]++\](?:\n|\\n|\W{0,4}\Z)|\Z)"),
    (
        "input",
        r"Invalid type for [^\n,]{1,200}+, value: (?P<secret>.*?)"
        r"(?:, type: <[^>\n]{1,200}+>, valid types|\Z)",
    ),
    ("input", r"\nOn instance[^\n]*+\n\s*+(?P<secret>.+)"),
    ("input", r", column \d++:\n {4}(?P<secret>[^\n]++)"),  # a parser's excerpt
    ("input", r"(?:, line: \d++\n|\[line +\d++\]: )(?P<secret>[^\n]++)"),
    ("input", r"prohibited newline characters: \w*+ ?(?P<secret>.+)"),
    ("input", r"Failed to parse: '?[^\s:/']*+:(?!//)(?P<secret>[^\s']++)"),
    ("query", r"contain control characters\. ['\"][^?]{0,999}+\?[\w-]*+=?(?P<secret>[^&']*+)"),
    (
        "argument",  # a Redis pipeline: the command's name and its key's namespace stay
        r"Command # \d++ \((?:b?')?(?:AUTH |[\w.]*+ ?(?:[a-z_-]{1,16}:)?)"
        r"(?P<secret>.*?)(?:\) of pipeline caused error|\Z)",
    ),
    ("argument", r"with args beginning with: (?P<secret>.+)"),
    (
        "argument",  # a command line that was escaped once more
        r"Command \\+'\W*+[\w/.-]*+(?P<secret>.*?)(?:\\+' (?:returned non|died with|timed out)|\Z)",
    ),
    ("argument", r"(?:PASS|AUTH (?:PLAIN|LOGIN|XOAUTH2))(?<!\wPASS) (?![a-z]++\b)(?P<secret>\S++)"),
    ("url-credentials", r"['\"][\w.-]{1,64}+:(?!//)(?P<secret>[^\s'\"@]{1,256}+)@[\w\[]"),
)
_PATTERNS = [(rule, re.compile(pattern, re.DOTALL)) for rule, pattern in _BETWEEN]

# A JSON Schema error opens with the instance, except where it names properties.
_FIRST_VALUE = re.compile(r"^-?\d|b?['\"]|[\[{]")
_NAMES_PROPERTIES = re.compile(r"required property|a dependency of|properties are not|was expected")


def find_inputs(text: str) -> Iterator[Span]:
    spans = [*_after(_BEFORE_A_VALUE, text), *_schema_instance(text)]
    if "msg" in text and "loc" in text:
        spans += _after(_INPUT_MEMBER, text)
    for rule, pattern in _PATTERNS:
        spans += find_pattern(pattern, text, rule)
    yield from spans
    # A validator's own words often repeat the value.
    values = (text[span.start : span.end].strip("'\"") for span in spans if span.rule == "input")
    for value in islice((value for value in values if len(value) >= _MIN_ECHO), _MAX_ECHOES):
        yield from find_value(value, text, "input")


def _after(words: re.Pattern[str], text: str) -> Iterator[Span]:
    position = 0
    while match := words.search(text, position):
        start, position = literal(text, match.end())
        yield Span(start, position, "input")


def _schema_instance(text: str) -> Iterator[Span]:
    message, found, _ = text.partition("\n\nFailed validating ")
    if found and (first := _FIRST_VALUE.search(message)):
        start, end = literal(message, first.start())
        around = message[:start] + message[end:]
        if not _NAMES_PROPERTIES.search(around):
            is_several = " extra: " in around or "items are not" in around
            yield Span(start, len(message) if is_several else end, "input")
