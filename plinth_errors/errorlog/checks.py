from typing import Any

from django.apps import apps
from django.core.checks import CheckMessage, Warning
from django.db import DEFAULT_DB_ALIAS, connections, router

from plinth_errors._base.settings_reader import setting_errors
from plinth_errors.errorlog._settings import log_config


def check_error_log(**kwargs: Any) -> list[CheckMessage]:
    messages = setting_errors(log_config, "plinth_errorlog")
    values, _ = log_config.read()
    if values.database != DEFAULT_DB_ALIAS:
        if router.allow_migrate(DEFAULT_DB_ALIAS, "plinth_errorlog"):
            message = "The error log has its own database, but migrations do not know."
            hint = "Add 'plinth_errors.errorlog.routers.ErrorLogRouter' to DATABASE_ROUTERS."
            messages.append(Warning(message, hint, id="plinth_errorlog.W004"))
    elif values.writer == "thread" and _has_deferred_transactions():
        message = "On SQLite, the error log's writes can fail a request's transaction."
        hint = (
            "Set DATABASES['default']['OPTIONS'] = {'transaction_mode': 'IMMEDIATE'}, "
            "or give the log its own database with PLINTH_ERRORLOG['DATABASE']."
        )
        messages.append(Warning(message, hint, id="plinth_errorlog.W005"))
    if not apps.is_installed("plinth_errors"):
        message = "Crashes that Django answers itself are not recorded."
        hint = "Add 'plinth_errors' to INSTALLED_APPS."
        messages.append(Warning(message, hint, id="plinth_errorlog.W006"))
    return messages


def _has_deferred_transactions() -> bool:
    connection = connections[DEFAULT_DB_ALIAS]
    mode = connection.settings_dict["OPTIONS"].get("transaction_mode") or "DEFERRED"
    return connection.vendor == "sqlite" and mode.upper() == "DEFERRED"
