"""django-tenants shows one admin to many customers, and the log holds the errors of all."""

from django.conf import settings
from django.db import connections


def is_a_tenants_site() -> bool:
    connection = connections[getattr(settings, "TENANT_DB_ALIAS", "default")]
    public = getattr(settings, "PUBLIC_SCHEMA_NAME", "public")
    return bool(getattr(connection, "schema_name", public) != public)
