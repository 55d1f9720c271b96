"""Sends failing requests while one private name is renamed throughout a package's source."""

import io
import json
import re
import sys
from importlib.machinery import SourceFileLoader

PACKAGE, NAME = sys.argv[1:]
get_code = SourceFileLoader.get_code


def get_renamed_code(loader, module):
    # Those that derive from Django's classes would follow it.
    packages = ("django", "rest_framework", "ninja") if PACKAGE == "django" else (PACKAGE,)
    if module.partition(".")[0] in packages and NAME.encode() in loader.get_data(loader.path):
        source = re.sub(rf"\b{NAME}\b", f"{NAME[:2]}x{NAME[2:]}", loader.get_source(module))
        return loader.source_to_code(source, loader.path)
    return get_code(loader, module)


SourceFileLoader.get_code = get_renamed_code

import django  # noqa: E402

django.setup()

from django.contrib.auth.models import Group  # noqa: E402
from django.core.management import call_command  # noqa: E402
from django.db import connection  # noqa: E402
from django.http import StreamingHttpResponse  # noqa: E402
from django.urls import get_resolver, path  # noqa: E402
from ninja import NinjaAPI, Query, Schema  # noqa: E402
from rest_framework import serializers  # noqa: E402

from plinth_errors import Conflict  # noqa: E402
from plinth_errors.contrib.ninja import install  # noqa: E402
from tests import entries  # noqa: E402
from tests.entries import fire, send, validate_with  # noqa: E402

api = NinjaAPI()
install(api)


class Named(Schema):
    name: str


class Page(Schema):
    size: int = 1


@api.post("/groups")
def add_group(request, group: Named, page: Query[Page]):
    Group.objects.create(name=group.name)


class Team(serializers.ModelSerializer):
    title = serializers.CharField(source="name")

    class Meta:
        model, fields = Group, ["title"]

    def validate_title(self, value):
        if value == "refused":
            Group.objects.create(name="rolled back")
            raise Conflict
        return value


get_resolver().url_patterns.extend(
    [
        path("n/", api.urls),
        path("drf/", entries.drf),
        path("plain/", entries.plain),
        path("custom/", entries.custom),
    ]
)
Group.objects.get_or_create(name="taken")
connection.settings_dict["ATOMIC_REQUESTS"] = True
save = validate_with(Team, save=True)
responses = [
    *(fire(save, body={"title": title}) for title in ("taken", "refused", "")),
    fire(lambda request: request.data, body="[" * 50_000),
    fire(KeyError()),
    fire(Conflict(), "plain"),
    fire(lambda request: StreamingHttpResponse(["x"]), "custom"),
    send("/nowhere"),
    *(send("/n/groups?size=2", method="POST", body={"name": name}) for name in ("taken", 1)),
    send("/n/groups?size=x", method="POST", body={"name": "x"}),
    send("/n/groups"),
    send("/n/openapi.json"),
]
call_command("check", stderr=(warnings := io.StringIO()), stdout=warnings)
groups = list(Group.objects.values_list("name", flat=True))
print(json.dumps([[r.status_code for r in responses], groups, warnings.getvalue()]))
