"""Masks a text by where its words came from.

What the code wrote stays. What the data supplied is replaced with its source and its shape. A word
of unknown origin goes if it stands where data would, unless it looks like code.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from plinth_errors._describe.evidence import Evidence
from plinth_errors._describe.origin.code_words import wording_of_project, words_of_code
from plinth_errors._describe.origin.held_values import Held, HeldValues
from plinth_errors._describe.origin.words import WORD, code_like_spans, fold, phrases
from plinth_errors._describe.scrub.shapes import Span
from plinth_errors._describe.scrub.token_shapes import is_mixed_case, looks_random
from plinth_errors._patterns import lazy_pattern

# Who raised the exception, or made the text.
Author = Literal["project", "library", "python"]

# For all the texts of one failure. The rest of a text is masked whole.
MAX_WORDS = 250
MAX_SHAPE = 32

_QUOTED = lazy_pattern(
    r"""(?<![^\W_b])(['"])((?:\\.|(?!\1).|(?<=\w)'(?=\w))*+)(?:\1|\Z)|[“«](.*?)[”»]""", re.DOTALL
)
_OPENS_SENTENCE = lazy_pattern(r"""(?:\A|[.!?:;\])-] |\n)[\s'"(\[]*\Z|['"]\Z""")
_JOINS = lazy_pattern(r"[\s,.'’/@_+()\\-]{0,3}")  # noqa: RUF001


@dataclass(slots=True)
class _Word:
    start: int
    end: int
    text: str
    key: str  # as it is compared
    is_private: bool = False
    is_code: bool = False
    source: Held | None = None


class OriginMask:
    """Make one for a failure, with all its texts, and then ask for the spans of each."""

    def __init__(self, evidence: Evidence, texts: list[str], *, secrets_only: bool) -> None:
        self._secrets_only = secrets_only
        self._code = words_of_code(evidence)
        self._wording = wording_of_project(evidence)
        self._held = HeldValues(evidence, texts, self._is_from_code)
        # Words that are not private here: ids, names of keys, and what other texts have kept.
        self._harmless = self._held.harmless
        self.room = MAX_WORDS

    def spans(self, text: str, author: Author) -> list[Span]:
        """Find what to mask in a text."""
        matches = [m for m, _ in zip(WORD.finditer(text), range(2 * self.room + 1), strict=False)]
        found = [_Word(*m.span(), m[0], fold(m[0])) for m in matches if m["word"]]
        is_cut = len(found) > self.room or len(matches) > 2 * self.room
        words, self.room = found[: self.room], max(0, self.room - len(found))
        self._judge(text, words, author)
        self._harmless.update(word.key for word in words if not word.is_private)
        spans = list(self._placeholders(text, words))
        return (
            [*spans, Span(words[-1].end if words else 0, len(text), "‹…›")]
            if is_cut and not self._secrets_only
            else spans
        )

    def _is_from_code(self, phrase: str) -> bool:
        for words in self._code:  # noqa: SIM110 - a generator takes three times as long
            if phrase in words:
                return True
        return False

    def _judge(self, text: str, words: list[_Word], author: Author) -> None:
        """Decide for each word whether it is private."""
        # Where the project's wording is in sight, every other word was filled in.
        is_template = author == "project" and any(piece in text for piece in self._wording)
        # Python puts a value in quotes, or after a colon.
        pythons_end = len(text.partition(": ")[0]) if author == "python" else 0
        end = words[-1].end if words else 0
        quoted, code_like, number_like = _marks(text[: end + 2])
        pairs = ["", *phrases([word.key for word in words]), ""]
        for index, word in enumerate(words):
            around = [pair for pair in pairs[index : index + 2] if pair]
            is_pythons = word.end <= pythons_end and word.text.isalpha() and word.text.islower()
            is_written = (is_pythons and not quoted[word.start]) or any(
                map(self._is_from_code, around)
            )
            is_known = is_written or word.key in self._harmless or self._is_from_code(word.key)
            word.is_code = is_written or (is_known and not word.text.isdigit())
            word.source = self._held.source_of(word.text, word.key, around)
            is_spared = self._secrets_only or (
                word.source and word.source.is_doubtful and (is_known or code_like[word.start])
            )
            if word.source and is_spared and not word.source.is_secret:
                word.source = None
            if word.source and (not is_written or word.source.outranks_code(word.text, text)):
                word.is_private = True
            elif code_like[word.start]:
                continue
            elif looks_random(word.text) and is_mixed_case(word.text):
                word.is_private = word.key not in self._held.ids
            elif not (is_known or self._secrets_only):
                is_argument = is_template or self._held.is_cut or bool(quoted[word.start])
                is_number = number_like[word.start] or (
                    quoted[word.start] and len(word.text) > 3 and word.text.isdigit()
                )
                word.is_private = bool(is_number) or _is_data(text, word, is_argument)

    def _placeholders(self, text: str, words: list[_Word]) -> Iterator[Span]:
        """Join private words, with a house number or an initial beside them, into runs."""
        runs: list[list[_Word]] = []
        for word in words:
            is_small = not word.is_code and (word.text.isdigit() or len(word.text) < 3)
            last = runs[-1][-1] if runs and runs[-1] else None
            if not (word.is_private or is_small):
                runs.append([])
            elif last and _JOINS.fullmatch(text, last.end, word.start) and _may_join(last, word):
                runs[-1].append(word)
            else:
                runs.append([word])
        for run in runs:
            if private := [word for word in run if word.is_private]:
                source = next((word.source for word in private if word.source), None)
                # A known value's own words are all marked, so a number beside it is another thing.
                first, *_, last = (private if source else run) * 2
                yield Span(
                    first.start, last.end, _placeholder(text[first.start : last.end], source)
                )


def _marks(text: str) -> tuple[bytearray, bytearray, bytearray]:
    """Mark each character: is it in quotes, in what looks like code, in a long number or a date?"""
    quoted, code_like, number_like = (bytearray(len(text)) for _ in range(3))
    for match in _QUOTED.finditer(text):
        inside = match[2] or match[3] or ""
        # A sentence is a complaint, as in `{'age': ['Not a number.']}`. A path is mostly code.
        is_wording = (" " in inside and inside.endswith(".")) or "/" in inside.partition(" ")[0]
        if not is_wording:
            quoted[match.start() : match.end()] = b"\1" * len(match[0])
    for (start, end), is_code in code_like_spans(text):
        (code_like if is_code else number_like)[start:end] = b"\1" * (end - start)
    return quoted, code_like, number_like


def _is_data(text: str, word: _Word, is_argument: bool) -> bool:
    """Judge a word of unknown origin. Outside an argument, plain words are a library's wording."""
    letters = word.text
    if (letters.isdigit() and letters.isascii()) or letters.count(letters[0]) == len(letters) > 3:
        return False  # a long number is a `number_like` span, and padding says nothing
    if not (letters.isascii() and letters.isalpha()):
        return is_argument or not re.fullmatch(r"[a-z]+\d{1,3}", letters)  # base64
    if is_argument or len(letters) == 1:
        return len(letters) > 1
    if not letters.istitle():
        return False
    opens_sentence = _OPENS_SENTENCE.search(text, max(0, word.start - 12), word.start)
    return not (
        opens_sentence
        and re.match(r"[:,-]? ?[^A-Z]*?[a-z'\"]|[:,]? [A-Z]{2}", text[word.end : word.end + 9])
    )


def _may_join(left: _Word, right: _Word) -> bool:
    return not (left.source and right.source) or left.source.label == right.source.label


def _placeholder(value: str, source: Held | None) -> str:
    if source and source.is_secret:
        return "value"
    shape = "" if source else f"text {len(value)}"
    if len(value) <= MAX_SHAPE and sum(map(str.isdigit, value)) * 2 > sum(map(str.isalpha, value)):
        shape = "".join("9" if c.isdigit() else "A" if c.isalpha() else c for c in value)
    return f"‹{' '.join(filter(None, (source and source.label, shape)))}›"
