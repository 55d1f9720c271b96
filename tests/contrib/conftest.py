import types

import pytest
from django.urls import path
from ninja import NinjaAPI

from plinth_errors.contrib.ninja import install
from tests import urls


class _URLconf(types.ModuleType):
    """Reads `api.urls` at the first request, so that a test can add its operations before."""

    def __getattr__(self, name):
        if name != "urlpatterns":
            raise AttributeError(name)
        mounted = [path(f"{prefix}/", api.urls) for prefix, api in self.apis.items()]
        self.urlpatterns = [*mounted, *urls.urlpatterns]
        return self.urlpatterns


@pytest.fixture
def mount(settings):
    """Makes an API, without our adapter, under a prefix."""
    settings.ROOT_URLCONF = urlconf = _URLconf("ninja_urls")
    urlconf.apis = {}

    def make(prefix="n", **options):
        return urlconf.apis.setdefault(prefix, NinjaAPI(urls_namespace=prefix, **options))

    return make


@pytest.fixture
def api(mount):
    made = mount()
    install(made)
    return made
