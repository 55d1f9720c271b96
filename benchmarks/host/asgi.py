from django.core.asgi import get_asgi_application

from plinth_errors.errorlog.asgi import flush_on_shutdown

application = flush_on_shutdown(get_asgi_application())
