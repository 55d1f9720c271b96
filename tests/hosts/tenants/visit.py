"""Crashes on one tenant's site, then prints what each site's superuser sees of it."""

from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django_tenants.utils import schema_context

from plinth_errors.errorlog import flush
from tests.hosts.tenants.models import Customer, Domain

LIST = "/admin/plinth_errorlog/errorgroup/"

call_command("migrate_schemas", shared=True, verbosity=0)
with connection.schema_editor() as editor:
    editor.create_model(Customer), editor.create_model(Domain)
clients = {}
for name in ("public", "acme", "globex"):
    connection.set_schema_to_public()
    tenant = Customer(schema_name=name)
    tenant.save(verbosity=0)
    Domain.objects.create(domain=f"{name}.test", tenant=tenant)
    clients[name] = Client(raise_request_exception=False, headers={"Host": f"{name}.test"})
    with schema_context(name):
        clients[name].force_login(User.objects.create_superuser("admin"))
trace_id = clients["acme"].get("/crash/").json()["trace_id"]
assert flush()
for name, client in clients.items():
    pages = [client.get(url, follow=True) for url in (f"{LIST}?q={trace_id}", f"{LIST}1/export/")]
    print(name, *(page.status_code for page in pages), LIST in client.get("/admin/").text)
