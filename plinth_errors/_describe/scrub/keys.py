"""Which names hold a secret. Names are compared by whole words."""

import re
from functools import lru_cache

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


def sensitive_among(names: set[str]) -> set[str]:
    """For the thousands of keys that a body may have. Only likely ones are read word by word."""
    everything = " ".join([name[-128:] for name in names]).lower()[:_MAX_SEARCHED]
    firsts = {phrase.split()[0] for phrase in _phrases(config().sensitive_keys)}
    words = [word for word in firsts if word in everything]
    if not words:
        return set()
    search = re.compile("|".join(sorted(words))).search
    likely = [name for name in names if search(name[-128:].lower())]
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
def _any_phrase(extra: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(_phrases(extra)))  # they are only letters and spaces
