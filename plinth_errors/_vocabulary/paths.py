"""A path into the input as text: with dots, and as a JSON pointer."""

from urllib.parse import quote

from plinth_errors._vocabulary.flatten import Path

# An API's fields fail again and again. A client can make up paths too, so this is bounded.
spellings: dict[Path, tuple[str, str]] = {}
MAX_KEPT = 2_000
MAX_KEPT_LENGTH = 200


def spell(path: Path) -> tuple[str, str]:
    steps = list(map(str, path))
    name, letters = ".".join(steps), "_" + "".join(steps)
    if not (letters.isascii() and letters.isidentifier()):
        escaped = (step.replace("~", "~0").replace("/", "~1") for step in steps)
        steps = [quote(step, safe="!$&'()*+,;=:@?", errors="replace") for step in escaped]
    spelled = name, "/".join(["#", *steps])
    if len(name) <= MAX_KEPT_LENGTH:
        if len(spellings) >= MAX_KEPT:
            spellings.clear()
        spellings[path] = spelled
    return spelled
