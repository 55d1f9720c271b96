import os

import sentry_sdk
from sentry_sdk.integrations.django import DjangoIntegration

from tests.hosts.neighbourhood.listeners import SentryTransport

SECRET_KEY = "only-for-the-neighbourhood-and-long-enough"
ALLOWED_HOSTS = ["127.0.0.1"]
ROOT_URLCONF = f"{__package__}.urls"
STATIC_URL = "static/"
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
SITE_ID = 1
CORS_ALLOW_ALL_ORIGINS = True
DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": os.environ["DATABASE_FILE"],
        "ATOMIC_REQUESTS": True,
        "OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 20},
    }
}
INSTALLED_APPS = [
    *(
        f"django.contrib.{app}"
        for app in ("auth", "contenttypes", "sessions", "sites", "flatpages")
    ),
    *("rest_framework", "rest_framework_tracking", "allauth", "allauth.account"),
]
MIDDLEWARE = [
    "corsheaders.middleware.CorsMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django.contrib.flatpages.middleware.FlatpageFallbackMiddleware",
    f"{__package__}.listeners.Tracker",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "OPTIONS": {
            "loaders": [
                ("django.template.loaders.locmem.Loader", {"flatpages/default.html": "flat"})
            ]
        },
    }
]
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["rest_framework_simplejwt.authentication.JWTAuthentication"],
    "DEFAULT_RENDERER_CLASSES": [
        "rest_framework.renderers.JSONRenderer",
        "rest_framework_xml.renderers.XMLRenderer",
    ],
}
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"rows": {"class": f"{__package__}.listeners.RowHandler"}},
    "loggers": {"django.request": {"handlers": ["rows"], "propagate": False}},
}
sentry_sdk.init(
    "http://key@127.0.0.1/1",
    transport=SentryTransport,
    integrations=[DjangoIntegration(failed_request_status_codes={403, *range(500, 600)})],
    auto_enabling_integrations=False,
)

if with_us := os.environ.get("WITH_US"):
    INSTALLED_APPS += ["plinth_errors", "plinth_errors.errorlog"]
    MIDDLEWARE.insert(0, "plinth_errors.middleware.ProblemMiddleware")
    wrapper = f"{__package__}.listeners.wrapping_handler"
    handler = wrapper if with_us == "wrapped" else "plinth_errors.drf.exception_handler"
    REST_FRAMEWORK["EXCEPTION_HANDLER"] = handler
    PLINTH_ERRORS = {"FORMAT": "drf"}
