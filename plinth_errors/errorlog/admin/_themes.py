"""Packages that replace the admin's own templates."""

from typing import TYPE_CHECKING

from django.apps import apps

__all__ = ["ChangeList", "ModelAdmin", "is_themed"]


def is_themed() -> bool:
    """Whether the admin has a theme, whose sidebar and breadcrumbs our pages then leave alone."""
    return any(map(apps.is_installed, ("grappelli", "jazzmin", "unfold")))


# Unfold's list can run no action unless the admin class derives from Unfold's own.
if TYPE_CHECKING or not apps.is_installed("unfold"):
    from django.contrib.admin import ModelAdmin
    from django.contrib.admin.views.main import ChangeList
else:
    from unfold.admin import ModelAdmin
    from unfold.views import ChangeList
