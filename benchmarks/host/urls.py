from typing import Any

from django.contrib import admin
from django.contrib.auth.models import Permission, User
from django.contrib.contenttypes.models import ContentType
from django.urls import path
from rest_framework import exceptions, serializers
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

TwentyFields: Any = type(
    "TwentyFields",
    (serializers.Serializer,),
    {f"field_{number}": serializers.IntegerField() for number in range(20)},
)


@api_view()
def success(request: Request) -> Response:
    return Response({"id": 1, "name": "Teapot"})


@api_view()
def missing(request: Request) -> Response:
    raise exceptions.NotFound


@api_view(["POST"])
def invalid(request: Request) -> Response:
    return Response(TwentyFields(data=request.data).is_valid(raise_exception=True))


@api_view(["POST"])
def nested(request: Request) -> Response:
    lines: Any = {number: {"qty": ["A valid integer is required."]} for number in range(20)}
    raise exceptions.ValidationError({"lines": lines})


class PermissionSerializer(serializers.ModelSerializer[Permission]):
    class Meta:
        model = Permission
        fields = ["id", "name", "codename"]


@api_view()
def realistic(request: Request) -> Response:
    return Response(PermissionSerializer(Permission.objects.order_by("pk")[:10], many=True).data)


@api_view()
def crash(request: Request) -> Response:
    return Response(request.query_params["sku"])


@api_view()
def rare_crash(request: Request) -> Response:
    """An error of its own, which the storm of `crash` does not cover."""
    return Response(request.query_params["sku"])


@api_view()
def query(request: Request) -> Response:
    return Response(User.objects.count())


@api_view(["POST"])
def duplicate(request: Request) -> Response:
    """The migration has made this row."""
    fields: Any = request.data
    return Response(ContentType.objects.create(**fields).pk)


VIEWS = duplicate, success, missing, invalid, crash, rare_crash, query, nested, realistic
urlpatterns = [
    *(path(f"{view.cls.__name__}/", view) for view in VIEWS),
    path("admin/", admin.site.urls),
]
