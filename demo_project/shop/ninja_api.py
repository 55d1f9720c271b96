"""Part of the same shop, through django-ninja."""

from decimal import Decimal
from typing import Annotated, Any

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, NinjaAPI, Query, Schema
from ninja.security import HttpBearer
from rest_framework.authtoken.models import Token

from demo_project.shop import services
from demo_project.shop.errors import DuplicateEmail, OutOfStock
from demo_project.shop.models import Customer, Order, Product
from plinth_errors import NotFound
from plinth_errors.contrib._openapi.declarations import raises
from plinth_errors.contrib.ninja import install

# Ninja's own docs page loads from a CDN unless ninja is an installed app, so urls.py serves one.
api = NinjaAPI(title="Demo shop, with django-ninja", urls_namespace="ninja", docs_url=None)
install(api)


class TokenAuth(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> Any:
        found = Token.objects.filter(key=token, user__is_active=True).first()
        return found and found.user


class CustomerIn(Schema):
    name: str = Field(min_length=1, max_length=100)
    email: str = Field(max_length=254, pattern=r"^[^@\s]+@[^@\s]+$")


class LineIn(Schema):
    product: int
    qty: int = Field(ge=1, le=1000)


class OrderIn(Schema):
    customer: int
    lines: list[LineIn] = Field(min_length=1)


class Created(Schema):
    id: int


class ProductOut(Schema):
    id: int
    sku: str
    name: str
    price: Decimal
    stock: int


@api.get("/products/", response=list[ProductOut])
def list_products(
    request: HttpRequest, limit: Query[Annotated[int, Field(ge=1, le=100)]] = 20
) -> QuerySet[Product]:
    return Product.objects.order_by("pk")[:limit]


@api.get("/products/{product_id}/", response=ProductOut)
def get_product(request: HttpRequest, product_id: int) -> Product:
    product = Product.objects.filter(pk=product_id).first()
    if product is None:
        raise NotFound("product", product_id)
    return product


@api.post("/customers/", response={201: Created})
@raises(DuplicateEmail)
def create_customer(request: HttpRequest, customer: CustomerIn) -> Customer:
    return Customer.objects.create(**customer.model_dump())


@api.post("/orders/", response={201: Created})
@raises(OutOfStock)
def create_order(request: HttpRequest, order: OrderIn) -> Order:
    lines = [
        {"product": get_product(request, line.product), "qty": line.qty} for line in order.lines
    ]
    return services.place_order(order.customer, lines)


@api.get("/me/", auth=TokenAuth(), response=str)
def me(request: Any) -> str:
    return f"Hello, {request.auth}"


@api.get("/bestseller/", response=ProductOut, include_in_schema=False)
def bestseller(request: HttpRequest) -> object:
    # A deliberate bug: the schema has more fields than these.
    return Product.objects.values("id", "name").first()
