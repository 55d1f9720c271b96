import os

from django.core.wsgi import get_wsgi_application

from demo_project.telemetry import start_tracing

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "demo_project.settings")
start_tracing()
application = get_wsgi_application()
