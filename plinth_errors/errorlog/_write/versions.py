"""The versions in use. Reading them takes a moment, so the writer does it, and only once."""

import contextlib
import sys
from functools import cache
from importlib import metadata

from django.apps import apps

from plinth_errors._patterns import lazy_pattern

_TOP_LEVEL = lazy_pattern(r"\n(\w++)(?:/__init__)?\.py,")


def versions_for(modules: list[str]) -> str:
    """Name Python, and the packages behind these modules and behind `INSTALLED_APPS`."""
    names = [*modules, *(app.name for app in apps.get_app_configs())]
    found = (_version_of(name.partition(".")[0]) for name in names)
    return ", ".join([f"Python {sys.version.split()[0]}", *dict.fromkeys(filter(None, found))])


@cache
def _version_of(package: str) -> str:
    with contextlib.suppress(Exception):  # the project's own, or broken metadata
        about = _distributions()[package].metadata
        return f"{about['Name']} {about['Version']}"
    return ""


@cache
def _distributions() -> dict[str, metadata.Distribution]:
    """Map each top-level package. `packages_distributions` takes over a second on a large site."""
    found: dict[str, metadata.Distribution] = {}
    for distribution in metadata.distributions():
        for package in _TOP_LEVEL.findall("\n" + (distribution.read_text("RECORD") or "")):
            found.setdefault(package, distribution)
    return found
