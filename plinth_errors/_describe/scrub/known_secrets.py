"""The secrets that a request holds, and those that the project has marked."""

import base64
import contextlib
from collections.abc import Iterator

from plinth_errors._describe.evidence import Evidence
from plinth_errors._describe.scrub.keys import is_sensitive
from plinth_errors._describe.scrub.settings_secrets import MAX_VALUES, texts_below, usable


def secrets_of(evidence: Evidence) -> list[str]:
    """Return the values to mask, wherever in a failure's text they turn up."""
    nodes = evidence.request_nodes
    marked = [*evidence.marked, *(node for node in nodes if node.name in evidence.marked_names)]
    found = []
    for text in list(dict.fromkeys(texts_below(marked)))[:MAX_VALUES]:
        # One or two characters are in every word, so those are known by their quotes.
        found += usable([text]) or ([text] if len(text) > 2 else [f"'{text}'", f'"{text}"'])
    return found + usable(_request_values(evidence))


def _request_values(evidence: Evidence) -> Iterator[str]:
    if parts := evidence.request_parts:
        for header in parts["header"].members:
            if is_sensitive(header.name) or header.name.endswith("_key"):
                yield from _credentials(str(header.value))
        in_url = (*parts["query"].members, *parts["path"].members)
        yield from texts_below(n for n in in_url if is_sensitive(n.name, in_url=True))
        yield from texts_below(n for n in evidence.request_nodes if is_sensitive(n.name))


def _credentials(header: str) -> Iterator[str]:
    scheme, _, token = header.partition(" ")
    yield from (header, token.strip())
    if scheme.lower() == "basic":
        with contextlib.suppress(ValueError):
            pair = base64.b64decode(token).decode()
            yield from (pair, pair.partition(":")[2])
