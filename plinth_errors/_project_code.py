"""Which code is the project's own."""

import os
import sysconfig
from functools import lru_cache

from django.conf import settings
from django.core.signals import setting_changed

from plinth_errors._settings.errorlog import log_config

_STANDARD_LIBRARY = sysconfig.get_path("stdlib") + os.sep
_NEVER = ("plinth_errors", "django", "rest_framework")


@lru_cache(maxsize=2048)
def is_project(module: str, path: str) -> bool:
    if path.startswith("<") or _is_within(module, _NEVER):
        return False
    # The settings and the URLconf give away a project that is installed like a library.
    homes = (getattr(settings, name, None) for name in ("SETTINGS_MODULE", "ROOT_URLCONF"))
    packages = [home.partition(".")[0] for home in homes if isinstance(home, str)]
    if _is_within(module, (*packages, *log_config().project_modules)):
        return True
    is_installed = "site-packages" in path or "dist-packages" in path
    return not (is_installed or is_compiled(path) or path.startswith(_STANDARD_LIBRARY))


def is_compiled(path: str) -> bool:
    """Whether it is a frame of Cython's, whose path is relative to where the library was built."""
    return path.endswith((".pyx", ".pxd", ".pxi")) and not os.path.isabs(path)


def is_middleware(module: str, function: str) -> bool:
    name = f"{module}.{function.partition('.')[0]}"
    return name in settings.MIDDLEWARE


def _is_within(module: str, packages: tuple[str, ...]) -> bool:
    return any(module == package or module.startswith(package + ".") for package in packages)


setting_changed.connect(lambda **kwargs: is_project.cache_clear(), weak=False)
