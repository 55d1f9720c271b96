"""System checks. What may be deliberate is a warning, never an error."""

import difflib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.checks import CheckMessage, Warning

from plinth_errors._base.settings import Config, config
from plinth_errors._base.settings_reader import setting_errors
from plinth_errors._respond.catalog import public_errors
from plinth_errors.db import _schema

HANDLER = "plinth_errors.drf.exception_handler"
MIDDLEWARE = "plinth_errors.middleware.ProblemMiddleware"

# These answer no errors of their own, and their docs ask for a place at the top.
_MAY_COME_FIRST = (
    *("opentelemetry.", "corsheaders.", "django_prometheus.", "whitenoise."),
    "django.middleware.security.",
)


def check_project(**kwargs: Any) -> list[CheckMessage]:
    values, _ = config.read()
    return [
        *setting_errors(config, "plinth_errors"),
        *_unknown_constraints(values),
        *_handler(),
        *_middleware(),
        *_shared_reasons(),
    ]


def check_deployment(**kwargs: Any) -> list[CheckMessage]:
    if not config.read()[0].shows_debug:
        return []
    message = "Error answers show exception types, messages and frames."
    hint = "Turn off PLINTH_ERRORS['EXPOSE_DEBUG'], which follows DEBUG unless it is set."
    return [Warning(message, hint, id="plinth_errors.W009")]


def _unknown_constraints(values: Config) -> Iterator[CheckMessage]:
    known = [constraint.name for _, constraint in _schema.declared()]
    for model in _schema.concrete_models():
        known += [f"{model._meta.label}.{f.name}" for f in model._meta.local_concrete_fields]
    for key in values.constraints:
        if key not in known:
            nearest = difflib.get_close_matches(key, known, 1)
            yield Warning(
                f"PLINTH_ERRORS['CONSTRAINTS'] names {key!r}, which no model declares.",
                "".join(f"Did you mean {name!r}? " for name in nearest)
                + "If raw SQL made the constraint, silence this check.",
                id="plinth_errors.W004",
            )


def _handler() -> Iterator[CheckMessage]:
    if getattr(settings, "REST_FRAMEWORK", {}).get("EXCEPTION_HANDLER") != HANDLER:
        yield Warning(
            "DRF does not use the exception handler of plinth_errors.",
            f"Set REST_FRAMEWORK['EXCEPTION_HANDLER'] to {HANDLER!r}. "
            "If your own handler calls it, silence this check.",
            id="plinth_errors.W005",
        )


def _middleware() -> Iterator[CheckMessage]:
    paths = list(settings.MIDDLEWARE)
    hint = f"Put {MIDDLEWARE!r} first in MIDDLEWARE."
    if MIDDLEWARE not in paths:
        message = "Plain views, unknown URLs and errors at COMMIT are not answered as problems."
        yield Warning(message, hint, id="plinth_errors.W006")
    elif outer := [
        p for p in paths[: paths.index(MIDDLEWARE)] if not p.startswith(_MAY_COME_FIRST)
    ]:
        message = f"Failures in {', '.join(outer)} are not answered as problems."
        yield Warning(message, hint, id="plinth_errors.W007")


def _shared_reasons() -> Iterator[CheckMessage]:
    claims: dict[str, dict[str, str]] = defaultdict(dict)
    for cls in public_errors():
        if cls.reason:
            claims[cls.reason].setdefault(cls.code, f"{cls.__module__}.{cls.__qualname__}")
    for reason, by_code in claims.items():
        if len(by_code) > 1:
            owners = " and ".join(f"{name} ({code})" for code, name in by_code.items())
            yield Warning(
                f"The reason {str(reason)!r} is claimed by {owners}.",
                "Give each its own reason, so that clients can tell them apart.",
                id="plinth_errors.W008",
            )
