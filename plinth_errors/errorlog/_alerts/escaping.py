"""Keeps a stranger's text from mentioning, linking or formatting.

Each service escapes in its own way or in none, and what Apprise does about it depends on its
version and the URL's options. So the characters that matter are swapped for look-alikes, or
parted by a space of no width, which works everywhere.
"""

import re

from plinth_errors._patterns import lazy_pattern

_GAP = "\N{ZERO WIDTH SPACE}"
_LOOK_ALIKES = str.maketrans(
    {
        "<": "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}",
        ">": "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}",
        "*": "\N{ASTERISK OPERATOR}",
        "`": "\N{MODIFIER LETTER GRAVE ACCENT}",
        "~": "\N{TILDE OPERATOR}",
        "|": "\N{DIVIDES}",
    }
)
# A mention, a Markdown link, an entity, an emoji.
_OPENING = lazy_pattern(r"@|\](?=[(\[:])|&(?=#?\w+;)|:(?=[\w+-]+:)")
# Between two letters, as in most names, it means nothing.
_EMPHASIS = lazy_pattern(r"(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])")
_DOT_IN_HOST = lazy_pattern(r"(?<=\w)\.(?=[^\W\d_]{2})|(?<=www)\.", re.IGNORECASE)


def one_line(text: str) -> str:
    """Flatten a text, so that it cannot pass for a line of ours or turn the writing's direction."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def without_markup(text: str) -> str:
    text = _EMPHASIS.sub("\N{FULLWIDTH LOW LINE}", one_line(text).translate(_LOOK_ALIKES))
    return _OPENING.sub(rf"\g<0>{_GAP}", text)


def without_links(text: str) -> str:
    """Chat and mail programs make a link of a URL, and of a bare host name too."""
    return _DOT_IN_HOST.sub("\N{ONE DOT LEADER}", text).replace("://", f":{_GAP}//")
