"""What `startproject` gives, plus DRF and one subject."""

import json
import os
from typing import Any

import environ

SUBJECT = os.environ.get("SUBJECT", "plinth")

SECRET_KEY = "only-for-benchmarks"
ALLOWED_HOSTS = ["127.0.0.1"]
ROOT_URLCONF = "benchmarks.host.urls"
STATIC_URL = "static/"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATABASES = {"default": environ.Env.db_url_config(os.environ["DATABASE_URL"])}
if "sqlite" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"]["OPTIONS"] = {"transaction_mode": "IMMEDIATE", "timeout": 1}

INSTALLED_APPS = [
    *(f"django.contrib.{app}" for app in ("admin", "auth", "contenttypes", "sessions", "messages")),
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"null": {"class": "logging.NullHandler"}},
    "loggers": {"django": {"handlers": ["null"], "level": "INFO"}},
}
REST_FRAMEWORK = {}

if SUBJECT == "plinth":
    INSTALLED_APPS += ["plinth_errors", "plinth_errors.errorlog"]
    MIDDLEWARE.insert(0, "plinth_errors.middleware.ProblemMiddleware")
    REST_FRAMEWORK["EXCEPTION_HANDLER"] = "plinth_errors.drf.exception_handler"
elif SUBJECT.startswith("drf-standardized-errors"):
    INSTALLED_APPS += ["drf_standardized_errors"]
    REST_FRAMEWORK["EXCEPTION_HANDLER"] = "drf_standardized_errors.handler.exception_handler"
if SUBJECT.endswith("django-admin-errors"):
    INSTALLED_APPS += ["admin_errors"]
if SUBJECT.endswith("+ Sentry"):
    from benchmarks.host.sentry import start_sentry

    start_sentry()

globals().update(json.loads(os.environ.get("EXTRA_SETTINGS", "{}")))
