from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.checks import CheckMessage, Warning
from django.db import DEFAULT_DB_ALIAS, connections, router

from plinth_errors._settings.errorlog import LOG_OPTIONS, LogConfig
from plinth_errors._settings.reader import setting_errors
from plinth_errors.errorlog.models import ErrorGroup


def check_error_log(**kwargs: Any) -> list[CheckMessage]:
    messages = setting_errors(LOG_OPTIONS, "plinth_errorlog")
    values, _ = LOG_OPTIONS.read()
    if values.database != DEFAULT_DB_ALIAS:
        if router.allow_migrate(DEFAULT_DB_ALIAS, "plinth_errorlog"):
            message = "The error log has its own database, but migrations do not know."
            hint = "Add 'plinth_errors.errorlog.routers.ErrorLogRouter' to DATABASE_ROUTERS."
            messages.append(Warning(message, hint, id="plinth_errorlog.W004"))
    elif values.enabled and _uses_threads(values) and _has_deferred_transactions():
        message = "On SQLite, the error log's writes can fail a request's transaction."
        hint = (
            "Set DATABASES['default']['OPTIONS'] = {'transaction_mode': 'IMMEDIATE'}, "
            "or give the log its own database with PLINTH_ERRORLOG['DATABASE']."
        )
        messages.append(Warning(message, hint, id="plinth_errorlog.W005"))
    if values.enabled and (problem := _cannot_write(values.database)):
        messages.append(Warning(*problem, id="plinth_errorlog.W007"))
    if not apps.is_installed("plinth_errors"):
        message = "Crashes that Django answers itself are not recorded."
        hint = "Add 'plinth_errors' to INSTALLED_APPS."
        messages.append(Warning(message, hint, id="plinth_errorlog.W006"))
    return messages


def _cannot_write(alias: str) -> tuple[str, str] | None:
    """Return a message and a hint, if the log's tables cannot be where the writer looks."""
    move = "Set PLINTH_ERRORLOG['DATABASE'] to the alias that holds the log."
    if connections[alias].settings_dict["ENGINE"] == "django.db.backends.dummy":
        return f"Nothing is recorded, since the database {alias!r} is empty.", move
    if hasattr(connections[alias], "schema_name"):  # django-tenants
        shared, own = (getattr(settings, name, ()) for name in ("SHARED_APPS", "TENANT_APPS"))
        if _lists_the_log(own) or (shared and not _lists_the_log(shared)):
            hint = "List 'plinth_errors.errorlog' in SHARED_APPS, and not in TENANT_APPS."
            return "The error log is written to the public schema, and not to a tenant's.", hint
    elif not router.allow_migrate(
        alias, "plinth_errorlog", model_name="errorgroup", model=ErrorGroup
    ):
        return f"Nothing is recorded, since a router keeps the log's tables out of {alias!r}.", move
    return None


def _uses_threads(values: LogConfig) -> bool:
    return values.writer == "thread" or bool(values.alert_emails or values.alert_urls)


def _lists_the_log(names: Iterable[str]) -> bool:
    return any(name.startswith("plinth_errors.errorlog") for name in names)


def _has_deferred_transactions() -> bool:
    connection = connections[DEFAULT_DB_ALIAS]
    mode = connection.settings_dict["OPTIONS"].get("transaction_mode") or "DEFERRED"
    return connection.vendor == "sqlite" and mode.upper() == "DEFERRED"
