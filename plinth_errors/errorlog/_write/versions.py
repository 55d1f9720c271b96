"""The versions in use. Reading them takes a moment, so the writer does it, and only once."""

import contextlib
import platform
from functools import cache
from importlib import metadata

from django.apps import apps


def versions_for(modules: list[str]) -> str:
    """Name Python, and the packages behind these modules and behind `INSTALLED_APPS`."""
    names = [*modules, *(app.name for app in apps.get_app_configs())]
    found = (_version_of(name.partition(".")[0]) for name in names)
    return ", ".join([f"Python {platform.python_version()}", *dict.fromkeys(filter(None, found))])


@cache
def _version_of(package: str) -> str:
    with contextlib.suppress(Exception):  # the project's own, or broken metadata
        [distribution] = set(_distributions()[package])
        return f"{distribution} {metadata.version(distribution)}"
    return ""


_distributions = cache(metadata.packages_distributions)
