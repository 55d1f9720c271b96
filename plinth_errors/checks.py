"""System checks. What may be deliberate is a warning, never an error."""

import difflib
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.checks import CheckMessage, Warning

from plinth_errors._internals.private_names import PRIVATE_NAMES, missing
from plinth_errors._respond.catalog import public_errors
from plinth_errors._settings import OPTIONS, Config
from plinth_errors._settings.errorlog import LOG_OPTIONS
from plinth_errors._settings.reader import setting_errors
from plinth_errors.db import _schema

HANDLER = "plinth_errors.drf.exception_handler"
MIDDLEWARE = "plinth_errors.middleware.ProblemMiddleware"

# These answer no errors of their own, and their docs ask for a place at the top.
_MAY_COME_FIRST = (
    *("opentelemetry.", "corsheaders.", "django_prometheus.", "whitenoise."),
    "django.middleware.security.",
)


def check_project(**kwargs: Any) -> list[CheckMessage]:
    values, _ = OPTIONS.read()
    return [
        *setting_errors(OPTIONS, "plinth_errors"),
        *_misspelt_settings(),
        *_unknown_constraints(values),
        *_handler(),
        *_middleware(),
        *_tracing_below_us(),
        *_browsable_api(),
        *_no_api_paths(values),
        *_shared_reasons(),
        *_private_names(),
    ]


def check_deployment(**kwargs: Any) -> list[CheckMessage]:
    if not OPTIONS.read()[0].shows_debug:
        return []
    message = "Error responses show exception types, messages and frames."
    hint = "Turn off PLINTH_ERRORS['EXPOSE_DEBUG'], which follows DEBUG unless it is set."
    return [Warning(message, hint, id="plinth_errors.W009")]


def _misspelt_settings() -> Iterator[CheckMessage]:
    known = [OPTIONS.name, LOG_OPTIONS.name]
    for name in dir(settings):
        if name not in known and (nearest := difflib.get_close_matches(name, known, 1, 0.85)):
            hint = f"Did you mean {nearest[0]}?"
            yield Warning(f"The setting {name} has no effect.", hint, id="plinth_errors.W014")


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
        message = "Plain views, unknown URLs and errors at COMMIT do not get a problem response."
        yield Warning(message, hint, id="plinth_errors.W006")
    elif outer := [
        p for p in paths[: paths.index(MIDDLEWARE)] if not p.startswith(_MAY_COME_FIRST)
    ]:
        message = f"Failures in {', '.join(outer)} do not get a problem response."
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


def _tracing_below_us() -> Iterator[CheckMessage]:
    paths = list(settings.MIDDLEWARE)
    below = paths[paths.index(MIDDLEWARE) :] if MIDDLEWARE in paths else []
    # The instrumentation inserts itself when the server starts, which may be after the checks.
    position = os.environ.get("OTEL_PYTHON_DJANGO_MIDDLEWARE_POSITION", "")
    will_be_below = below and position.isdecimal() and int(position) > paths.index(MIDDLEWARE)
    if will_be_below or any(path.startswith("opentelemetry.") for path in below):
        yield Warning(
            "OpenTelemetry's middleware stands below ours. Responses then carry another trace id "
            "than their spans, and exceptions are exported unscrubbed.",
            "Leave out `middleware_position`, so that it goes first.",
            id="plinth_errors.W011",
        )


def _browsable_api() -> Iterator[CheckMessage]:
    renderers = getattr(settings, "REST_FRAMEWORK", {}).get("DEFAULT_RENDERER_CLASSES")
    is_on = renderers is None or any(re.search("BrowsableAPI|Admin", str(r)) for r in renderers)
    if is_on and not apps.is_installed("rest_framework"):
        yield Warning(
            "A browser gets a 500 from every DRF view, since DRF's templates are not installed.",
            "Add 'rest_framework' to INSTALLED_APPS.",
            id="plinth_errors.W010",
        )


def _no_api_paths(values: Config) -> Iterator[CheckMessage]:
    if values.api_paths_only and not values.api_path_prefixes:
        yield Warning(
            "PLINTH_ERRORS['API_PATHS_ONLY'] is on, but no path is an API's.",
            "List them in 'API_PATH_PREFIXES', such as ['/api/'].",
            id="plinth_errors.W012",
        )


def _private_names() -> Iterator[CheckMessage]:
    for owner, name, feature in missing(PRIVATE_NAMES):
        yield Warning(
            f"{owner} no longer has {name!r}, so this is lost: {feature}.",
            "Responses keep their status. Upgrade plinth_errors, or pin the earlier version.",
            id="plinth_errors.W013",
        )
