import os

from django.core.asgi import get_asgi_application

from demo_project.telemetry import start_tracing
from plinth_errors.errorlog.asgi import flush_on_shutdown

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "demo_project.settings")
start_tracing()
application = flush_on_shutdown(get_asgi_application())
