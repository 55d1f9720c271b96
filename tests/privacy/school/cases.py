"""Ordinary failures of a school application. Their input is in cases.json."""

from .cases_app import *  # noqa: F403, RUF100
from .cases_libraries import *  # noqa: F403, RUF100
from .cases_platform import *  # noqa: F403, RUF100
