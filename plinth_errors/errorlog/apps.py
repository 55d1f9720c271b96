from django.apps import AppConfig
from django.core import checks
from django.core.signals import request_started
from django.utils.translation import gettext_lazy as _


class ErrorLogConfig(AppConfig):
    name = "plinth_errors.errorlog"
    label = "plinth_errorlog"
    verbose_name = _("Error log")
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from plinth_errors._report.listeners import failure_reported, server_error_returned
        from plinth_errors.errorlog import _record, _sources
        from plinth_errors.errorlog._alerts.alerter import alerter
        from plinth_errors.errorlog._alerts.checks import check_alert_urls
        from plinth_errors.errorlog._alerts.secrecy import hide_from_error_reports
        from plinth_errors.errorlog.checks import check_error_log

        checks.register(check_error_log)
        checks.register(check_alert_urls)
        hide_from_error_reports()
        request_started.connect(alerter.on_first_request)
        failure_reported.add(_record.record_failure)
        server_error_returned.add(_record.record_returned)
        _sources.connect()
