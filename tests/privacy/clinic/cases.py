"""Ordinary failures of a clinic application; cases.json holds their inputs and labels."""

from .cases_app import *  # noqa: F403, RUF100
from .cases_libraries import *  # noqa: F403, RUF100
from .cases_stdlib import *  # noqa: F403, RUF100
