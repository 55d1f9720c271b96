from django.apps import AppConfig
from django.core import checks


class PlinthErrorsConfig(AppConfig):
    name = "plinth_errors"
    verbose_name = "Plinth errors"

    def ready(self) -> None:
        # Its signal receiver works even where the middleware is not installed.
        from plinth_errors import middleware  # noqa: F401
        from plinth_errors._guard import guarded
        from plinth_errors._report import sentry
        from plinth_errors.checks import check_deployment, check_project

        guarded(sentry.connect)
        checks.register(check_project)
        checks.register(check_deployment, checks.Tags.security, deploy=True)
