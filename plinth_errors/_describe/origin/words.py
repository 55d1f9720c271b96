"""How a text is split into words, and which stretches of it look like code."""

import re
import time
import unicodedata
from collections.abc import Iterator
from itertools import pairwise

from plinth_errors._describe.scrub.token_shapes import UUID, is_id
from plinth_errors._patterns import lazy_pattern

_LETTER = r"[^\x00-/:-@\[-`{-\xbf\u2000-\u206f\u3000-\u303f]"  # or digit, in any script
_ESCAPED_LETTER = r"\\{1,4}(?:u[0-9a-f]{4}|x[89a-f][0-9a-f])|%[89A-F][0-9A-F]"
_ESCAPED_GAP = r"\\{1,4}(?:[nrt]|x[0-7][0-9a-f])|%[0-7][0-9A-F]|&#?\w{2,6};"
WORD = lazy_pattern(rf"{_ESCAPED_GAP}|(?P<word>(?:{_LETTER}++|{_ESCAPED_LETTER})++)")
_PLAIN_WORD = lazy_pattern(rf"{_LETTER}++")

_DATE = r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d(?![.\d])))(?!\d)"
_STRETCH = lazy_pattern(
    rf"""(?<![^\W_])(?:
      (?P<uuid>{UUID.pattern})
    | (?P<date>{_DATE})(?P<time>[T ]\d\d:[\d:.+Z-]++)?
    | (?P<code>
        (?:\d{{1,3}}\.){{2,3}}\d{{1,3}}(?::\d{{1,5}})?(?![.-]?\d)  # a version, an address
      | \d{{1,6}}\.\d++(?![.-]?\d) | 0x[0-9a-f]++
      | [A-Z]{{1,5}}(?:-[A-Z]{{1,4}})?-\d{{1,8}}(?:-\d{{1,6}})?(?!-)  # an order number
      | (?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|Etc)/[\w/+-]++
      | (?:application|text|image|audio|video|multipart)/[a-z][\w.+-]*+
      | (?<=<)[A-Z]\w*+(?=[>:]|\ object)  # a class
      | (?<=[ '"]-)(?:-[a-z][a-z-]*+|[A-Za-z]{{1,3}})(?=[ '"=])  # a command's option
      | (?<=[a-z]/)\d++(?![./-]\d)  # an id in a URL
      | (?i:id|pk)\W{{1,3}}(?=[A-Za-z_-]{{0,8}}\d)[\w-]{{1,40}}+
      )(?!\w)
    | (?P<number>\d(?:(?:[ .-]|\)\ ?|\ \()?\d){{5,}}+)
    | (?P<name>[A-Za-z][A-Za-z0-9]*+(?:[_.-]++[A-Za-z0-9]++)*+)
    )""",
    re.VERBOSE,
)
_CODE_NAME = lazy_pattern(
    r"""[a-z][a-z0-9]*+(?:_++[a-z0-9]++)++ | [A-Z][A-Z0-9]*+(?:_[A-Z0-9]++)++  # on_hold, MAX_SIZE
    | (?!(?:Mc|Mac|De|Di|La|Le|Van)[A-Z])[A-Za-z][a-z]*+(?:[A-Z]++[a-z]++)++\d{0,2}  # NoneType
    | [A-Z]{2,4} | [A-Za-z]{1,4}-?\d{1,3}(?:-\d\d?)? | [A-Z]{1,3}\d{4}  # XBT, utf-8, E1001
    | [a-z]{2}[_-][A-Z]{2} | (?:[a-z_]++\.)++(?:[A-Z]++[a-z]{2,}+)++  # a locale, a class
    | [a-z][a-z0-9_-]*+(?:\.[a-z][a-z0-9_-]*+){2,}+  # a host, a module
    | [a-z][a-z0-9-]*+\.(?:com|net|org|io|dev|app|example|test|internal|local|invalid|[a-z]{2})
    """,
    re.VERBOSE,
)


def fold(word: str) -> str:
    """Reduce a word to what its other spellings share: no case, accents or escapes."""
    if word.isascii() and word.isalnum():
        return word.lower()
    word = re.sub(r"\\+u(\w{4})", lambda escape: chr(int(escape[1], 16)), word)
    word = re.sub(_ESCAPED_LETTER, "", word).lower()
    return unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode() or word


def keys_of(text: str) -> list[str]:
    """Return the folded words of a text that has no escapes."""
    if text.isalnum() and text.isascii():
        return [text.lower()]
    words = _PLAIN_WORD.findall(text.lower())
    return words if text.isascii() else list(map(fold, words))


def phrases(keys: list[str]) -> Iterator[str]:
    """Yield each two words that stand side by side."""
    return map(" ".join, pairwise(keys))


def looks_like_code(text: str) -> bool:
    """Whether a whole value is an id, an enum's value, a version, a host or a recent date."""
    return next(code_like_spans(text), None) == ((0, len(text)), True)


def code_like_spans(text: str) -> Iterator[tuple[tuple[int, int], bool]]:
    """Yield what looks like code with True, and dates and long numbers with False."""
    for match in _STRETCH.finditer(text):
        if match["date"]:  # a recent one, or a moment, is nobody's date of birth
            year = max(map(int, re.findall(r"\d+", match["date"])))
            is_version = year < 100 and "." in match["date"] and len(match["date"]) < 8
            is_moment = (match["time"] or " 00:00")[1:6] != "00:00"
            yield match.span(), is_version or is_moment or year >= time.gmtime().tm_year - 2
        elif not match["name"]:
            yield match.span(), not match["number"]
        elif _is_code_name(match["name"]):
            yield match.span(), True


def _is_code_name(name: str) -> bool:
    if re.search(r"\d{6}", name):
        return is_id(name)
    is_word = name.isalpha() and (name.islower() or name.istitle())
    return not is_word and (is_id(name) or _CODE_NAME.fullmatch(name) is not None)
