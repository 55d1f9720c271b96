"""The values that are secret by the name that holds them, or because the project marked them."""

import base64
import contextlib
from collections.abc import Iterator

from django.db.models import Model

from plinth_errors._describe.evidence import Evidence
from plinth_errors._describe.names import has_secret_key, is_sensitive, read_name, subject_of
from plinth_errors._describe.scrub.settings_secrets import MIN_LENGTH, texts_below, usable
from plinth_errors._values import Node, below


def secrets_of(evidence: Evidence) -> list[str]:
    """Return the values to mask, wherever in a failure's text they turn up."""
    nodes = [*evidence.request_nodes, *evidence.variable_nodes]
    names = evidence.marked_names
    marked = [*evidence.marked, *(node for node in (nodes if names else ()) if node.name in names)]
    # A count or an index in a marked function would mask every such number.
    texts = [text for text in texts_below(marked) if len(text) > 2 or not text.isdigit()]
    texts += _credentials(evidence.request_parts["header"]) if evidence.request else ()
    holders = [node for node in nodes if _is_named_secret(node)]
    return usable(
        texts + list(texts_below(n for n in below(holders) if n.size is None and is_secret(n)))
    )


def is_secret(node: Node) -> bool:
    """Whether a sensitive name holds a value, itself or through a dict or an object."""
    if _is_named_secret(node):
        return True
    if read_name(node.name).ends_in_id or subject_of(node.name) or not (parent := node.parent):
        return False
    if parent.key == "cookie" and parent.parent is None:  # a short one is a language, say
        return type(node.value) is str and len(node.value) >= MIN_LENGTH
    return type(node.value) is not int and is_secret(parent)


def _is_named_secret(node: Node) -> bool:
    if read_name(node.name).is_secret:
        is_about_one = subject_of(node.name) == "explaining" and not node.name.lower().endswith(
            "code"
        )
        is_complaint = subject_of(node.lineage[0].name) == "prose" and node.depth > 1
        return not (is_about_one or is_complaint)  # `token_type`, `errors["pin"][0]`
    if (parent := node.parent) is None:
        return False
    if issubclass(model := type(parent.value), Model):
        return node.key == model._meta.pk.attname and has_secret_key(model)
    if parent.parent is None and parent.key in ("query", "path"):
        return is_sensitive(node.name, in_url=True) and len(str(node.value)) >= MIN_LENGTH
    return parent.key == "header" and node.name.endswith("_key")


def _credentials(headers: Node) -> Iterator[str]:
    """Yield the parts of an `Authorization` header."""
    for header in (node for node in headers.members if node.name.endswith("authorization")):
        scheme, _, token = str(header.value).partition(" ")
        yield token.strip()
        if scheme.lower() == "basic":
            with contextlib.suppress(ValueError):
                pair = base64.b64decode(token).decode()
                yield from (pair, pair.partition(":")[2])
