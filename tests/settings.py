import os

import django
import environ

_database = environ.Env.db_url_config(os.environ.get("DATABASE_URL") or "sqlite://:memory:")
IS_POSTGRESQL = "postgresql" in _database["ENGINE"]


def _test_database(suffix):
    """Named after the process, so that two runs can share a server."""
    name = f"test_plinth_{os.getpid()}_{suffix}"
    if "sqlite" in _database["ENGINE"]:  # a file, so that a second connection can lock it
        path = os.path.join(os.environ.get("TMPDIR", "/tmp"), f"{name}.sqlite3")
        options = {"timeout": 10, "init_command": "PRAGMA synchronous=OFF"}
        return {**_database, "OPTIONS": options, "TEST": {"NAME": path}}
    charset = {"CHARSET": "utf8mb4"} if "mysql" in _database["ENGINE"] else {}
    return {**_database, "TEST": {"NAME": name, "DEPENDENCIES": [], **charset}}


DATABASES = {"default": _test_database("a"), "other": _test_database("b")}
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
SECRET_KEY = "the-secret-key-of-the-test-suite-0123456789"
ROOT_URLCONF = "tests.urls"
STATIC_URL = "static/"
ADMINS = ["admin@example.com"] if django.VERSION >= (6, 0) else [("Admin", "admin@example.com")]
if django.VERSION >= (6, 1):
    MAILERS = {"default": {"BACKEND": "django.core.mail.backends.locmem.EmailBackend"}}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CORS_ALLOW_ALL_ORIGINS = True
TIME_ZONE = "UTC"

INSTALLED_APPS = [
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    *(["django.contrib.postgres"] if IS_POSTGRESQL else []),
    "rest_framework",
    "plinth_errors",
    "plinth_errors.errorlog",
    "tests.testapp",
]
MIDDLEWARE = [
    "plinth_errors.middleware.ProblemMiddleware",
    "corsheaders.middleware.CorsMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "tests.entries.failing_middleware",
]
REST_FRAMEWORK = {
    "EXCEPTION_HANDLER": "plinth_errors.drf.exception_handler",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
}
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
