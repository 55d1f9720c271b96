"""Which names hold a secret. Names are compared by whole words."""

import re
from functools import lru_cache

from plinth_errors._settings import config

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


def is_sensitive(name: object, *, in_url: bool = False) -> bool:
    words = words_of(str(name)[-128:])
    if in_url and words.strip() in _SENSITIVE_IN_URL:
        return True
    return _any_phrase(config().sensitive_keys).search(words) is not None


def is_sensitive_setting(name: object) -> bool:
    """Whether a setting is a secret. Only its last words count: PASSWORD_HASHERS is none."""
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
