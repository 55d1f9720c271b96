"""How a tag is looked up."""

import hashlib


def tag_key(name: str, value: str) -> str:
    """Hash a tag, so that one short index serves, and no database's collation has a say."""
    text = f"{name}:{value}".casefold().encode(errors="replace")
    return hashlib.sha256(text).hexdigest()[:32]
