"""The demo's settings, with the admin theme that `THEME` names."""

import os

from demo_project import settings
from demo_project.settings import *  # noqa: F403

INSTALLED_APPS = [os.environ["THEME"], *settings.INSTALLED_APPS]
