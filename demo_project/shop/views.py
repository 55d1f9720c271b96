"""The shop's DRF views."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, permissions, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.throttling import ScopedRateThrottle
from rest_framework.views import APIView

from demo_project.shop import serializers, services
from demo_project.shop.errors import AlreadyShipped, DuplicateEmail, OutOfStock
from demo_project.shop.models import Customer, Order, Product
from plinth_errors import PermissionDenied
from plinth_errors.contrib._openapi.declarations import raises


class StaffWrites(permissions.IsAuthenticatedOrReadOnly):
    def has_permission(self, request: Request, view: APIView) -> bool:
        is_write = request.method not in permissions.SAFE_METHODS
        if is_write and request.user.is_authenticated and not request.user.is_staff:
            raise PermissionDenied(action="products:write")
        return super().has_permission(request, view)


@raises(create=[DuplicateEmail], update=[DuplicateEmail], partial_update=[DuplicateEmail])
class Customers(viewsets.ModelViewSet[Customer]):
    queryset = Customer.objects.order_by("pk")
    serializer_class = serializers.CustomerSerializer


class Products(viewsets.ModelViewSet[Product]):
    queryset = Product.objects.order_by("pk")
    serializer_class = serializers.ProductSerializer
    permission_classes = [StaffWrites]


@raises(create=[OutOfStock], destroy=[AlreadyShipped])
class Orders(
    mixins.CreateModelMixin, mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet[Order]
):
    queryset = Order.objects.prefetch_related("lines").order_by("pk")
    serializer_class = serializers.OrderSerializer

    def perform_destroy(self, instance: Any) -> None:
        services.cancel_order(instance)


class Me(APIView):
    permission_classes = [permissions.IsAuthenticated]
    serializer_class = serializers.TextSerializer

    def get(self, request: Request) -> Response:
        return Response({"text": f"Hello, {request.user}"})


class Coupon(APIView):
    throttle_classes = [ScopedRateThrottle]
    throttle_scope = "coupons"
    serializer_class = serializers.TextSerializer

    def get(self, request: Request) -> Response:
        return Response({"text": "WELCOME10"})


@extend_schema(exclude=True)
class RefundReport(APIView):
    def get(self, request: Request) -> Response:
        return Response({"average": services.average_refund()})
