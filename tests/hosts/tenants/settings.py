import os

from benchmarks.host import settings
from benchmarks.host.settings import *  # noqa: F403

settings.DATABASES["default"]["ENGINE"] = "django_tenants.postgresql_backend"
DATABASE_ROUTERS = ["django_tenants.routers.TenantSyncRouter"]
ALLOWED_HOSTS = [".test"]
TENANT_MODEL, TENANT_DOMAIN_MODEL = "tenants.Customer", "tenants.Domain"
TENANT_APPS = [app for app in settings.INSTALLED_APPS if app != "plinth_errors.errorlog"]
SHARED_APPS = ["django_tenants", __package__, *TENANT_APPS]
globals()[os.environ["LOG_IN"]].append("plinth_errors.errorlog")
INSTALLED_APPS = list(dict.fromkeys([*SHARED_APPS, *TENANT_APPS]))
MIDDLEWARE = list(settings.MIDDLEWARE)
MIDDLEWARE.insert(1, "django_tenants.middleware.main.TenantMainMiddleware")
