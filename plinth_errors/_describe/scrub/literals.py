"""Where a value ends that Python or JSON has printed. One that was cut ends with the text."""

import re

from plinth_errors._patterns import lazy_pattern

_QUOTED = lazy_pattern(
    r"[bfru]{0,2}(?:(?P<triple>'''|\"\"\")(?P<long>.*?)(?:(?P=triple)|\Z)"
    r"|(?P<escaped>\\{1,3}[\"'])(?P<nested>.*?)(?:(?<!\\)(?P=escaped)|\Z)"
    r"|(?P<mark>[\"'])(?P<plain>(?:\\.|(?!(?P=mark)).)*+))",
    re.DOTALL,
)
_BRACKETS = lazy_pattern(r"""[(\[{]|[)\]}]|"(?:\\.|[^"\\])*+"?|'(?:\\.|[^'\\])*+'?""", re.DOTALL)
_CALL = lazy_pattern(r"<?[\w.]{0,40}+(?:: )?(?=[(\[{])")
_BARE = lazy_pattern(r"<[^>\n]*+>?|[^\s,)\]}]*+")


def quoted(text: str, start: int) -> tuple[int, int] | None:
    """Return the inside of the string that opens at `start`, if one does."""
    match = _QUOTED.match(text, start)
    return max(match.span(name) for name in ("long", "nested", "plain")) if match else None


def closing_bracket(text: str, start: int) -> int:
    depth = 0
    for part in _BRACKETS.finditer(text, start):
        depth += (part[0] in "([{") - (part[0] in ")]}")
        if depth == 0:
            return part.end()
    return len(text)


def literal(text: str, start: int) -> tuple[int, int]:
    """Return a string's inside, a whole container, call or `<object>`, or else one word."""
    if inside := quoted(text, start):
        return inside
    if call := _CALL.match(text, start):
        return start, closing_bracket(text, call.end())
    bare = _BARE.match(text, start)
    return start, bare.end() if bare else start
