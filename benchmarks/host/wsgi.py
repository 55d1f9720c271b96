import os

from django.core.wsgi import get_wsgi_application

application = get_wsgi_application()

if os.environ.get("FAIL_BEFORE_FORK"):
    from plinth_errors.errorlog import capture

    capture(RuntimeError("before the fork"))
