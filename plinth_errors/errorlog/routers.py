from typing import Any

from django.db import DEFAULT_DB_ALIAS

from plinth_errors._settings.errorlog import log_config

__all__ = ["ErrorLogRouter"]

_LABEL = "plinth_errorlog"


class ErrorLogRouter:
    """Keeps the log's tables in `PLINTH_ERRORLOG["DATABASE"]`, and other tables out of it."""

    def db_for_read(self, model: Any, **hints: Any) -> str | None:
        """Return the log's alias for its own models; no opinion on others."""
        return log_config().database if model._meta.app_label == _LABEL else None

    db_for_write = db_for_read

    def allow_migrate(self, db: str, app_label: str, **hints: Any) -> bool | None:
        """Put the log's tables in its database, and no others unless that is `default`."""
        alias = log_config().database
        if app_label == _LABEL:
            return db == alias
        return False if db == alias != DEFAULT_DB_ALIAS else None
