"""The demo's settings, without its `CONSTRAINTS`."""

from demo_project.settings import *  # noqa: F403

PLINTH_ERRORS = {}
