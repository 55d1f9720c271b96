"""Packages that replace the admin's own templates."""

from django.apps import apps


def is_themed() -> bool:
    """A theme has its own sidebar and breadcrumbs, which our pages leave as they are."""
    return any(map(apps.is_installed, ("grappelli", "jazzmin", "unfold")))
