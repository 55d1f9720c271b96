"""What a name says about the value that stands under it."""

import re
from functools import lru_cache
from typing import NamedTuple

from django.core.signals import setting_changed
from django.db.models import Model

from plinth_errors._describe.scrub.keys import is_sensitive, words_of

# A key may be data, such as a person's name or a token. These look like a programmer's words.
_IDENTIFIER = re.compile(
    r"_{0,2}[a-z]++\d{0,3}+(?:_[a-z]*+\d{0,3}+|(?<!\d)[A-Z][a-z]++|(?:ID|URL)\Z)*+"
    r"|[A-Z]++(?:_[A-Z]++)++|(?:[A-Z][a-z]++)*+Id"
)
_ID_WORDS = (" id ", " ids ", " pk ", " pks ", " uuid ", " uuids ")
# Such an id lets its holder in, or is a government's number for a person.
_PRIVATE_WORDS = {
    *("session", "sess", "sid", "key", "reset", "access", "refresh", "api", "login", "nonce"),
    *("national", "tax", "vat", "passport", "license", "licence", "social", "personal", "citizen"),
    *("government", "voter", "card"),
}
_CREDENTIAL_WORDS = {*_PRIVATE_WORDS, "digest", "hash", "code", "invite", "invitation", "link"} - {
    "tax",
    "vat",
    "card",
}
MAX_KEY = 48


class Name(NamedTuple):
    is_identifier: bool
    is_secret: bool
    ends_in_id: bool


@lru_cache(maxsize=4096)
def read_name(name: str) -> Name:
    is_identifier = _IDENTIFIER.fullmatch(name) is not None
    return Name(is_identifier, is_sensitive(name), words_of(name).endswith(_ID_WORDS))


@lru_cache(maxsize=1024)
def is_id_name(name: str, owner: str) -> bool:
    """Whether a name means a harmless id. A bare `id` goes by its owner: `session["id"]`."""
    words = words_of(name)
    if words in _ID_WORDS:
        words = words_of(owner) + words
    return words.endswith(_ID_WORDS) and _PRIVATE_WORDS.isdisjoint(words.split())


@lru_cache(maxsize=512)
def has_secret_key(model: type[Model]) -> bool:
    """Whether the primary key is itself a credential, as a login token's or a session's is."""
    for field in model._meta.pk_fields:
        if field.is_relation:
            if has_secret_key(field.related_model):
                return True
        elif not field.get_internal_type().endswith(("AutoField", "IntegerField")):
            name = f"{model.__name__} {field.name}"
            if is_sensitive(name) or not _CREDENTIAL_WORDS.isdisjoint(words_of(name).split()):
                return True
    return False


def _forget(**kwargs: object) -> None:
    read_name.cache_clear()
    has_secret_key.cache_clear()


setting_changed.connect(_forget)
