"""Secrets that give themselves away by their shape.

Every pattern runs in linear time: it starts at a literal or at the start of a word, and
each repeat is bounded, possessive, or consumes all that it scans. Those that can be long
also match when their end is missing, since the text may have been cut.
"""

import re
import string
from collections.abc import Callable, Iterator
from typing import NamedTuple

from plinth_errors._patterns import lazy_pattern


class Span(NamedTuple):
    start: int
    end: int
    rule: str


_ISSUERS = lazy_pattern(
    r"4\d{12}(\d{3}){0,2}|(5[1-5]|2[2-7])\d{14}|3[47]\d{13}|3(0[0-5]|[68]\d)\d{11}"
    r"|(6011|6[25]\d\d|64[4-9]\d|35[2-8]\d)\d{12,15}"
)


def _is_card(text: str) -> bool:
    digits = re.sub(r"[ -]", "", text)
    luhn = sum(sum(divmod(int(d) * (1 + i % 2), 10)) for i, d in enumerate(reversed(digits)))
    return luhn % 10 == 0 and _ISSUERS.fullmatch(digits) is not None


def _is_iban(text: str) -> bool:
    compact = text.replace(" ", "")
    number = "".join(str(int(c, 36)) for c in compact[4:] + compact[:4])
    return len(compact) >= 15 and int(number) % 97 == 1


def _is_no_plain_word(text: str) -> bool:
    """Tells `Bearer x9Kq2mPz` from `Basic authentication failed.`"""
    return bool(text[1:].strip(string.ascii_lowercase + "._-")) or len(text) > 24


# The group named `secret` is masked; where there is none, the whole match.
_SHAPES = (
    ("private-key", r"-----BEGIN [A-Z ]{0,30}PRIVATE KEY(?s:.*?)(?:-----END [A-Z ]{0,40}-*|\Z)"),
    ("url-credentials", r"://(?P<secret>[^\s:/]{0,256}+:(?!\d{1,5}/)[^\s\"'<>]{1,2048})@"),
    ("url-credentials", r"://(?P<secret>[\w.~%+-]{16,2048}+)@"),
    (
        "key",
        r"(?i:pass(?:word|phrase)|secret|api.key):? b?['\"](?![A-Z_]++['\"])(?P<secret>[^\s'\"]++)",
    ),
    ("jwt", r"(?<![A-Za-z0-9])eyJ[\w-]{10,}+(?:\.[\w-]*+){0,4}"),
    (
        "api-key",
        r"(?<![A-Za-z0-9])(?:(?:[sr]k_(?:live|test)_|whsec_|gh[pousr]_|github_pat_|glpat-"
        r"|xox[abeprs]-|xapp-|AIza|ya29\.|pypi-AgE|shp(?:at|ss|ca)_|dop_v1_)[\w-]{10,}+"
        r"|(?:sk-|npm_|hf_)(?=[\w-]{0,40}[0-9A-Z])[\w-]{20,}+"
        r"|(?:AKIA|ASIA)[0-9A-Z]{16}|SG\.[\w-]{16,64}+\.[\w-]{16,}+)",
    ),
    ("api-key", r"hooks\.slack\.com/services/(?P<secret>[\w/]++)"),
    (
        "password-hash",
        r"(?:(?:pbkdf2_sha\d{1,3}|argon2(?:id?|d)?|bcrypt(?:_sha256)?|scrypt|md5|sha1)\$"
        r"|\$(?:2[abxy]|argon2(?:id?|d)|[56y])\$)[\w$=,+/.-]{16,}+",
    ),
    (
        "email",
        r"(?<![\w.%+-])[\w.%+-]++(?:@|%40)(?:[\w-]{1,63}+\.){1,8}[^\W\d_]{2,24}+",
    ),
    ("email", r"(?<![\w.%+-])[\w.+-]++%40(?:[\w-]{1,63}+\.){1,8}[^\W\d_]{2,24}+"),
    # Row values run to the end of the text: a value can imitate any closing mark.
    ("row", r"\)=\((?P<secret>(?s:.*)(?=\))|(?s:.+))"),
    ("row", r"Failing row contains (?P<secret>(?s:.+))"),
    (
        "row",
        r"Duplicate entry \\?'(?P<secret>(?s:.*?)(?=\\?' for key \\?'[^']*'\W{0,4}\Z)|(?s:.+))",
    ),
    ("row", r"Incorrect \w{1,12} value: (?P<secret>(?s:.+))"),
    ("row", r"invalid input (?:syntax for type|value for enum) [\w ]{1,64}+: (?P<secret>(?s:.+))"),
    ("row", r"has an invalid foreign key: (?P<secret>(?s:.+))"),
    ("sql", r"(?m)^LINE \d{1,9}: (?P<secret>.+)"),
)
# Shapes that count only if a further test holds.
_TESTED_SHAPES: tuple[tuple[str, str, Callable[[str], bool]], ...] = (
    ("token", r"(?i)\b(?:bearer|basic|token) {1,4}(?P<secret>[\w.~+/=-]{8,}+)", _is_no_plain_word),
    # Looking ahead tries every start and every length, so a number beside it cannot hide it.
    ("card", r"(?a)(?<![\w.])(?=(?P<secret>\d{13,19})(?!\w))", _is_card),
    ("card", r"(?a)(?<!\w)(?=(?P<secret>\d{4}(?:[ -]\d{4}){3})(?!\w))", _is_card),
    ("card", r"(?a)(?<!\w)(?=(?P<secret>\d{4}[ -]\d{6}[ -]\d{4,5})(?!\w))", _is_card),
    ("iban", r"(?a)\b[A-Z]{2}\d\d[A-Z0-9]{11,30}\b", _is_iban),
)
_SPACED_IBAN = lazy_pattern(r"(?a)\b[A-Z]{2}\d\d(?: [A-Z0-9]{4}){2,7}(?: [A-Z0-9]{1,3})?\b")

_RULES = [
    *((rule, lazy_pattern(pattern), None) for rule, pattern in _SHAPES),
    *((rule, lazy_pattern(pattern), test) for rule, pattern, test in _TESTED_SHAPES),
]


def find_shapes(text: str) -> Iterator[Span]:
    hosts = set()  # in `user:password@host`, the host is no part of an e-mail address
    for rule, pattern, test in _RULES:
        for span in find_pattern(pattern, text, rule):
            if rule == "url-credentials":
                hosts.add(span.end)
            elif rule == "email" and text.find("@", span.start, span.end) in hosts:
                continue
            if test is None or test(text[span.start : span.end]):
                yield span
    for match in _SPACED_IBAN.finditer(text):
        # A word after the number can look like one more group of it.
        candidate = match[0]
        while " " in candidate and not _is_iban(candidate):
            candidate = candidate.rpartition(" ")[0]
        if " " in candidate:
            yield Span(match.start(), match.start() + len(candidate), "iban")


def find_pattern(pattern: re.Pattern[str], text: str, rule: str) -> list[Span]:
    return [
        Span(*match.span("secret" if "secret" in pattern.groupindex else 0), rule)
        for match in pattern.finditer(text)
    ]


def find_value(value: str, text: str, rule: str) -> Iterator[Span]:
    start = text.find(value)
    while start != -1:
        yield Span(start, start + len(value), rule)
        start = text.find(value, start + len(value))
