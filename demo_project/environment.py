"""Reads the demo's environment, and `.env` where there is one."""

import secrets
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

BASE_DIR = Path(__file__).resolve().parent.parent

env = environ.Env()
if (BASE_DIR / ".env").exists():
    try:
        env.read_env(BASE_DIR / ".env", encoding="utf-8-sig", parse_comments=True)
    except ValueError as error:
        raise ImproperlyConfigured(f".env is not UTF-8 text: {error}") from None

STATE_DIR = Path(env.str("DEMO_STATE_DIR", "") or BASE_DIR / ".demo")
STATE_DIR.mkdir(exist_ok=True)

_FLAGS = {
    **dict.fromkeys(("1", "true", "yes", "on"), True),
    **dict.fromkeys(("0", "false", "no", "off"), False),
}


def flag(name: str, default: bool) -> bool:
    """Stricter than `env.bool`, for which a typo in HIDE_ERROR_DETAILS would mean "show"."""
    text = env.str(name, "").strip().lower()
    if text and text not in _FLAGS:
        raise ImproperlyConfigured(f"{name} must be true or false, not {text!r}")
    return _FLAGS.get(text, default)


def database() -> dict[str, Any]:
    url = env.str("DATABASE_URL", "").strip()
    if not url:
        found = {"ENGINE": "django.db.backends.sqlite3", "NAME": STATE_DIR / "db.sqlite3"}
    elif url.partition("://")[0] in env.DB_SCHEMES:
        found = env.db_url_config(url)
    else:
        raise ImproperlyConfigured(
            "DATABASE_URL must start like postgres://, mysql:// or sqlite://"
        )
    if "sqlite" in str(found["ENGINE"]):
        # The error log is a second writer, which would fail a read-then-write transaction.
        return {**found, "OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 15}}
    return found


def kept_secret(name: str, length: int) -> str:
    """Made on first use, so that no two checkouts share one."""
    path = STATE_DIR / name
    if not path.exists():
        path.touch(mode=0o600)
        path.write_text(secrets.token_urlsafe(length))
    return path.read_text()
