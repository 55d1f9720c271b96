"""Beside django-tenants, whose customers each have an admin of their own."""

import pytest

from tests.harness.servers import host_environment, python

pytestmark = pytest.mark.only_on("postgresql")


def tenants(url, log_in, *arguments):
    module = "tests.hosts.tenants.settings"
    environment = {**host_environment(url), "DJANGO_SETTINGS_MODULE": module, "LOG_IN": log_in}
    return python(environment, *arguments)


def test_only_the_public_sites_admin_shows_the_log(database_url):
    script = "import django; django.setup(); import tests.hosts.tenants.visit"
    seen = tenants(database_url, "SHARED_APPS", "-c", script).stdout.splitlines()[-3:]
    assert seen == ["public 200 200 True", "acme 403 403 False", "globex 403 403 False"]


@pytest.mark.parametrize("log_in", ["SHARED_APPS", "TENANT_APPS"])
def test_a_check_says_where_the_log_belongs(log_in, database_url):
    warnings = tenants(database_url, log_in, "-m", "django", "check").stderr
    assert ("in SHARED_APPS, and not in TENANT_APPS" in warnings) is (log_in == "TENANT_APPS")
