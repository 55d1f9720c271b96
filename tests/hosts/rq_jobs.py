"""Sets Django up as the first job is imported, when a plain `rq worker` is already running it."""

import django

from tests.hosts import failing

django.setup()


def work(name):
    getattr(failing, name)()
