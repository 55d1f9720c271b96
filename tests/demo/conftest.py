import contextlib
import os
import re

import pytest

from tests.harness.servers import ROOT, migrate, python, serve


@pytest.fixture
def demo(database_url, tmp_path):
    """Starts the demo, freshly seeded, on a real socket. Keywords go to its environment."""
    base = {
        **os.environ,
        "PYTHONPATH": str(ROOT),
        "DJANGO_SETTINGS_MODULE": "demo_project.settings",
        "DATABASE_URL": database_url,
        "DEMO_STATE_DIR": str(tmp_path),
        # Set, so that a .env file in the checkout changes nothing.
        "DEBUG": "",
        "HIDE_ERROR_DETAILS": "",
    }
    migrate(base)
    printed = python(base, "-m", "django", "seed_demo").stdout
    with contextlib.ExitStack() as servers:

        def start(kind="gunicorn", *options, **environment):
            running = serve(kind, "demo_project", {**base, **environment}, *options)
            return servers.enter_context(running)

        start.password, start.token = re.findall(r"\S+$", printed, re.MULTILINE)
        start.environment = base
        yield start
