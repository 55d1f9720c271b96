"""What a name says about the value under it. Names are compared by whole words."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from django.core.signals import setting_changed
from django.db.models import Model

from plinth_errors._patterns import lazy_pattern
from plinth_errors._settings import config

_WORDS = lazy_pattern(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")

PASSWORD_WORDS = ("password", "passwords", "passwd", "pwd", "passphrase", "pgpassword")
_SENSITIVE = (
    *PASSWORD_WORDS,
    *("pass", "secret", "secrets", "token", "credential", "credentials", "jwt", "dsn"),
    *("auth", "authorization", "cookie", "cookies", "signature"),
    *("api key", "apikey", "access key", "private key", "signing key", "encryption key"),
    *("account key", "license key", "subscription key", "accesstoken"),
    *("session id", "session key", "sessionid", "csrftoken", "csrfmiddlewaretoken"),
    *("passcode", "access code", "verification code", "security code", "recovery code"),
    *("otp", "totp", "pin", "cvv", "cvc", "ssn", "card number"),
)
# In a URL these are one-time codes and signed links; anywhere else they are ordinary words.
_SENSITIVE_IN_URL = ("key", "code", "sig")
# A key may be data, such as a person's name or a token. These look like a programmer's words.
_IDENTIFIER = lazy_pattern(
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

# With one of these words, a name holds something about a person.
_PERSONAL = """
    name names firstname lastname fullname surname nickname username user login handle alias
    email mail phone mobile tel fax street address addr city town zip zipcode postcode postal
    birth born birthday birthdate dob age gender sex iban account ip forwarded salary income
    diagnosis condition illness medication drug allergy allergies religion nationality ethnicity
    passport licence license tax national plate lat lon lng latitude longitude"""
# With one of these last, it holds a word that the code switches on, or a quantity.
_EXPLAINING = """
    status state type kind category currency code version host hostname domain port unit method
    mode action event role plan tier scope level lang language locale tz timezone zone country
    priority vendor supplier region encoding charset algorithm scheme provider service channel
    queue backend view sku field fields column columns attr attribute model table ordering sort
    amount total price qty quantity count size length limit index page at"""
# With one of these last, a variable holds text that some code put together.
_PROSE = """
    message messages msg error errors err problem problems detail reason description warning sql
    query statement url uri endpoint path dir template pattern regex format fmt command cmd"""


class Name(NamedTuple):
    is_identifier: bool
    is_secret: bool
    ends_in_id: bool


@lru_cache(maxsize=4096)
def read_name(name: str) -> Name:
    is_identifier = _IDENTIFIER.fullmatch(name) is not None
    return Name(is_identifier, is_sensitive(name), words_of(name).endswith(_ID_WORDS))


@lru_cache(maxsize=1024)
def subject_of(name: str) -> Literal["personal", "explaining", "prose", ""]:
    """Say what kind of value a name stands for, if it tells."""
    *first, last = words_of(name).split() or [""]
    explaining = _EXPLAINING.split()
    if last == "name" and first and first[-1] in (*explaining, *_PROSE.split()):  # `field_name`
        return "explaining"
    is_its_kind = last in ("status", "state", "type", "kind", "field", "count", "currency")
    if not is_its_kind and not set(_PERSONAL.split()).isdisjoint([*first, last]):
        return "personal"
    return "explaining" if last in explaining else "prose" if last in _PROSE.split() else ""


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
    """Split a name into words: `X-ApiKey2` gives " x api key "."""
    return f" {' '.join(_WORDS.findall(name)).lower()} "


@lru_cache(maxsize=4)
def _phrases(extra: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(words for name in (*_SENSITIVE, *extra) if (words := words_of(name)).strip())


@lru_cache(maxsize=4)
def _any_phrase(extra: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(_phrases(extra)))  # they are only letters and spaces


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
