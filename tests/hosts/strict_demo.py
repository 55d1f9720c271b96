"""The demo's settings, with a strict content security policy on the admin and the home page."""

from demo_project import settings
from demo_project.settings import *  # noqa: F403

MIDDLEWARE = [*settings.MIDDLEWARE, f"{__name__}.strict_policy"]


def strict_policy(get_response):
    def middleware(request):
        response = get_response(request)
        if request.path == "/" or request.path.startswith("/admin/"):
            response["Content-Security-Policy"] = "default-src 'self'"
        return response

    return middleware
