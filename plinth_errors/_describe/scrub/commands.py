"""The arguments of a failed command. Its program, options, files and plain words stay."""

import re
from collections.abc import Iterator

from plinth_errors._describe.names import is_sensitive
from plinth_errors._describe.scrub.literals import closing_bracket
from plinth_errors._describe.scrub.shapes import Span
from plinth_errors._describe.scrub.token_shapes import (
    is_file,
    is_mixed_case,
    is_plain,
    looks_random,
)

_OPENING = re.compile(
    r"Command '(?![\w./-]++'(?:[\s.,:]|\Z))|CalledProcessError\(-?\d{1,10}, "
    r"|TimeoutExpired\((?=[\[('])|CompletedProcess\(args="
)
_CLOSINGS = ("' returned non-zero", "' died with", "' timed out", "' failed", "' exited")
_LIST_ITEM = re.compile(r"""(?:'(?:\\.|[^'\\])*+'?|"(?:\\.|[^"\\])*+"?)""", re.DOTALL)
_SHELL_WORD = re.compile(r"""(?:'[^']*+'?|"(?:\\.|[^"\\])*+"?|\\.|[^\s'"])++""", re.DOTALL)

_OPTION = re.compile(r"--[a-z][a-z\d-]{0,40}|-[A-Za-z]{1,4}|-[a-z_:]{1,12}")
_NAMED = re.compile(r"(?P<name>-{0,2}[A-Za-z][A-Za-z_.-]{0,40})(?:=(?!=|\Z)|: )")
# Letters that well-known programs use for a password, and names that hold one only as options.
_SECRET_OPTION = re.compile(r"-[pPawk]|-{1,2}(?:[a-z]+-)*(?:key|pw|passin|passout|requirepass)")
_FILE_OR_HOST = re.compile(r"[\w.~-]*+/[\w./~ -]*+|[\w-]++(?:\.[\w-]++)++(?::\d++)?")
_PORT_OR_PATH = re.compile(r"\d{1,5}(?::\d{1,5})?|\.{0,2}/[a-z][\w./-]*|https?://.*")


def find_arguments(text: str) -> Iterator[Span]:
    position = 0
    closing = max(map(text.rfind, _CLOSINGS))
    while opening := _OPENING.search(text, position):
        start = opening.end()
        if text.startswith(("[", "('", '("', "(b'"), start):
            position, words = closing_bracket(text, start), _LIST_ITEM
        else:
            position, words = closing if closing >= start else len(text), _SHELL_WORD
        yield from _masked_words(words.finditer(text, start, position))


def _masked_words(words: Iterator[re.Match[str]]) -> Iterator[Span]:
    previous = None
    for match in words:
        word, start = match[0], match.start()
        if word[0] in "'\"":
            word, start = word[1:].removesuffix(word[0]), start + 1
        kept = _kept_length(word, previous)
        if kept < len(word):
            yield Span(start + kept, start + len(word), "argument")
        previous = word if kept == len(word) else ""


def _kept_length(word: str, previous: str | None) -> int:
    if previous is None and re.fullmatch(r"[\w./\\:-]+", word):  # the program
        return len(word)
    if previous and _announces_secret(previous) and not _is_ordinary_after(previous, word):
        return 0
    if named := _NAMED.match(word):
        is_secret = _announces_secret(named["name"]) or not _is_harmless(word[named.end() :])
        return named.end() if is_secret else len(word)
    if word.startswith("-") and len(word) > 2 and word[1] != "-":  # -pVALUE
        is_attached = word[1] in "pP" and not _announces_secret(word)
        return 2 if is_attached or not _OPTION.fullmatch(word) else len(word)
    return len(word) if _OPTION.fullmatch(word) or _is_harmless(word) else 0


def _announces_secret(word: str) -> bool:
    is_name = len(word) <= 48 and re.fullmatch(r"[\w.-]+", word) is not None
    return is_name and (is_sensitive(word) or _SECRET_OPTION.fullmatch(word) is not None)


def _is_ordinary_after(previous: str, word: str) -> bool:
    """`-p` also takes a port or a directory, and `--no-password` takes nothing."""
    if re.fullmatch(r"--[a-z-]+(?:=.*)?|-[A-Za-z]", word) or previous.startswith("--no-"):
        return True
    return len(previous) == 2 and _PORT_OR_PATH.fullmatch(word) is not None


def _is_harmless(word: str) -> bool:
    if is_plain(word) or re.fullmatch(r"[a-z]{1,8}-[a-z]{1,8}|\d{1,5}[x:]\d{1,5}", word):
        return True
    if re.match(r"[a-z][a-z\d+]{1,20}://", word):  # the rules for URLs see to it
        return True
    is_token = looks_random(word) and is_mixed_case(word)
    return is_file(word) or (_FILE_OR_HOST.fullmatch(word) is not None and not is_token)
