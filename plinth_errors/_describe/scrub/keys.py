"""Which names hold a secret. Names are compared by whole words."""

import re
from functools import lru_cache
from itertools import compress, islice

from plinth_errors._base.settings import config

_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")

PASSWORD_WORDS = ("password", "passwords", "passwd", "pwd", "passphrase", "pgpassword")
_SENSITIVE = (
    *PASSWORD_WORDS,
    *("pass", "secret", "secrets", "token", "credential", "credentials", "jwt", "dsn"),
    *("auth", "authorization", "cookie", "cookies", "signature"),
    *("api key", "apikey", "access key", "private key", "signing key", "encryption key"),
    *("account key", "license key", "subscription key", "accesstoken"),
    *("session id", "session key", "sessionid", "csrftoken", "csrfmiddlewaretoken"),
    *("otp", "totp", "pin", "cvv", "cvc", "ssn", "card number"),
)
# In a URL these are one-time codes and signed links; anywhere else they are ordinary words.
_SENSITIVE_IN_URL = ("key", "code", "sig")
_MAX_SEARCHED = 200_000
_MAX_READ = 200


def is_sensitive(name: object, *, in_url: bool = False) -> bool:
    words = words_of(str(name)[-128:])
    if in_url and words.strip() in _SENSITIVE_IN_URL:
        return True
    return _any_phrase(config().sensitive_keys).search(words) is not None


def sensitive_among(names: list[str], limit: int) -> set[str]:
    """For the thousands of keys that a body may have. Only likely ones are read word by word."""
    names = list(dict.fromkeys(names))
    ends = names if max(map(len, names), default=0) <= 128 else [name[-128:] for name in names]
    everything = " ".join(ends).lower()[:_MAX_SEARCHED]
    words = [word for word in _first_words(config().sensitive_keys) if word in everything]
    if not words:
        return set()
    search = re.compile("|".join(words)).search
    likely = list(islice(compress(names, map(search, map(str.lower, ends))), limit))
    # With too many to read, it is safer to mask a value too many.
    return set(likely if len(likely) > _MAX_READ else filter(is_sensitive, likely))


def is_sensitive_setting(name: object) -> bool:
    """Only the last words count here: PASSWORD_HASHERS holds no password."""
    return words_of(str(name)).endswith(
        (*_phrases(config().sensitive_keys), " key ", " alert urls ")
    )


@lru_cache(maxsize=1024)
def words_of(name: str) -> str:
    """`X-ApiKey2` gives " x api key "."""
    return f" {' '.join(_WORDS.findall(name)).lower()} "


@lru_cache(maxsize=4)
def _phrases(extra: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(words for name in (*_SENSITIVE, *extra) if (words := words_of(name)).strip())


@lru_cache(maxsize=4)
def _first_words(extra: tuple[str, ...]) -> list[str]:
    return sorted({phrase.split()[0] for phrase in _phrases(extra)})


@lru_cache(maxsize=4)
def _any_phrase(extra: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(_phrases(extra)))  # they are only letters and spaces
