from django.apps import AppConfig
from django.core import checks


class ErrorLogConfig(AppConfig):
    name = "plinth_errors.errorlog"
    label = "plinth_errorlog"
    verbose_name = "Error log"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from plinth_errors._report.listeners import failure_reported
        from plinth_errors.errorlog import _record
        from plinth_errors.errorlog._sources import tasks
        from plinth_errors.errorlog.checks import check_error_log

        checks.register(check_error_log)
        failure_reported.connect(_record.record_failure)
        tasks.connect()
