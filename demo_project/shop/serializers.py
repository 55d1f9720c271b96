from typing import Any

from rest_framework import serializers

from demo_project.shop import services
from demo_project.shop.models import Customer, Order, OrderLine, Product


class CustomerSerializer(serializers.ModelSerializer[Customer]):
    class Meta:
        model = Customer
        fields = ["id", "name", "email"]


class ProductSerializer(serializers.ModelSerializer[Product]):
    class Meta:
        model = Product
        fields = ["id", "sku", "name", "price", "stock"]


class LineSerializer(serializers.ModelSerializer[OrderLine]):
    qty = serializers.IntegerField(min_value=1, max_value=1000)

    class Meta:
        model = OrderLine
        fields = ["product", "qty"]


class OrderSerializer(serializers.ModelSerializer[Order]):
    # A plain number, so that it is the database that finds an unknown customer.
    customer = serializers.IntegerField(source="customer_id")
    lines = LineSerializer(many=True, allow_empty=False)

    class Meta:
        model = Order
        fields = ["id", "customer", "lines", "is_shipped"]
        read_only_fields = ["is_shipped"]

    def create(self, validated_data: Any) -> Order:
        return services.place_order(**validated_data)


class TextSerializer(serializers.Serializer[Any]):
    text = serializers.CharField()
