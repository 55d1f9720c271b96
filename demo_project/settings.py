"""The demo shop. By default it behaves as production does."""

from demo_project.environment import BASE_DIR, database, env, flag, kept_secret

DEBUG = flag("DEBUG", default=False)
SECRET_KEY = env.str("SECRET_KEY", "") or kept_secret("secret-key", 40)
ALLOWED_HOSTS = ["127.0.0.1", "localhost"]
ROOT_URLCONF = "demo_project.urls"
DATABASES = {"default": {**database(), "ATOMIC_REQUESTS": True}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = "UTC"

INSTALLED_APPS = [
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "rest_framework",
    "rest_framework.authtoken",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "plinth_errors",
    "plinth_errors.errorlog",
    "demo_project.shop",
]

MIDDLEWARE = [
    "plinth_errors.middleware.ProblemMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
]

REST_FRAMEWORK = {
    "EXCEPTION_HANDLER": "plinth_errors.drf.exception_handler",
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "rest_framework.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_THROTTLE_RATES": {"coupons": "2/min"},
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
}

PLINTH_ERRORS = {
    "EXPOSE_DEBUG": not flag("HIDE_ERROR_DETAILS", default=not DEBUG),
    "TYPE_BASE_URI": f"http://127.0.0.1:{env.str('PORT', '') or 8000}/errors/",
    "CONSTRAINTS": {"shop.Customer.email": "demo_project.shop.errors.DuplicateEmail"},
}
PLINTH_ERRORLOG = {"RELEASE": "2.4.1", "ENVIRONMENT": "demo"}

SPECTACULAR_SETTINGS = {
    "TITLE": "Demo shop",
    "VERSION": "1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "plinth_errors.contrib.spectacular.add_problem_responses",
    ],
}

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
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

STATIC_URL = "static/"
STATICFILES_DIRS = [BASE_DIR / "demo_project" / "static"]
WHITENOISE_USE_FINDERS = True  # so that no collectstatic is needed

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"trace_id": {"()": "plinth_errors.tracing.TraceIdFilter"}},
    "formatters": {"traced": {"format": "{levelname} [{trace_id}] {message}", "style": "{"}},
    "handlers": {
        "console": {
            "class": "logging.StreamHandler",
            "filters": ["trace_id"],
            "formatter": "traced",
        }
    },
    "root": {"handlers": ["console"]},
    "loggers": {"django": {"handlers": [], "level": "INFO"}},
}
