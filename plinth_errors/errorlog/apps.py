from django.apps import AppConfig
from django.core import checks


class ErrorLogConfig(AppConfig):
    name = "plinth_errors.errorlog"
    label = "plinth_errorlog"
    verbose_name = "Error log"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from plinth_errors.errorlog import recording, tasks
        from plinth_errors.errorlog.checks import check_error_log
        from plinth_errors.signals import failure_reported

        checks.register(check_error_log)
        failure_reported.connect(recording.record_failure)
        tasks.connect()
