"""The project's own settings, read past the object that warns about deprecated ones."""

from django.conf import settings

from plinth_errors._values import unwrapped


def own_settings() -> dict[str, object]:
    """Return what the project, or a test runner, has set. Django's defaults are left out."""
    is_set = settings.is_overridden  # type: ignore[misc]  # this loads them, too
    holder = unwrapped(settings)
    names = (name for name in dir(holder) if name.isupper() and is_set(name))
    return {name: getattr(holder, name, None) for name in names}
