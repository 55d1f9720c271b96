"""Ordinary bugs, left in on purpose. Each one's page in the admin should be enough to fix it."""

import json

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.template.response import TemplateResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST, require_safe
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers

from demo_project.shop.models import Order, Product
from plinth_errors.errorlog import add_context


@csrf_exempt
@require_POST
def payment_webhook(request: HttpRequest) -> HttpResponse:
    add_context(provider="teapay")
    event = json.loads(request.body)
    total = event["data"]["object"]["total"]
    return JsonResponse({"paid": total})


@require_safe
def reorder(request: HttpRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=order_id)
    previous = order.customer.orders.filter(pk__lt=order.pk).last()
    return JsonResponse({"lines": previous.lines.count()})  # type: ignore[union-attr]


@require_safe
def invoice(request: HttpRequest, order_id: int) -> HttpResponse:
    return render(request, "shop/invoice.html", {"order": get_object_or_404(Order, pk=order_id)})


class PriceTagSerializer(serializers.ModelSerializer[Product]):
    price = serializers.DecimalField(max_digits=5, decimal_places=2)

    class Meta:
        model = Product
        fields = ["sku", "price"]


@extend_schema(exclude=True)
class PriceTags(generics.ListAPIView[Product]):
    queryset = Product.objects.order_by("pk")
    serializer_class = PriceTagSerializer


@require_safe
def bestsellers(request: HttpRequest) -> HttpResponse:
    products = Product.objects.raw("SELECT * FROM shop_product WHERE sold > 100 AND name <> 'Mug'")
    return TemplateResponse(request, "shop/bestsellers.html", {"products": products})


@csrf_exempt
@require_POST
def add_gift_card(request: HttpRequest) -> HttpResponse:
    for price in (10, 20):
        Product.objects.create(sku="gift-card", name="Gift card", price=price)
    return HttpResponse(status=201)
