"""Failures of a property rental application. Their inputs are in cases.json."""

from .cases_app import *  # noqa: F403, RUF100
from .cases_libraries import *  # noqa: F403, RUF100
from .cases_platform import *  # noqa: F403, RUF100
