"""The shop's rules. Nothing here knows about HTTP."""

from decimal import Decimal
from typing import Any, NoReturn

from django.db import transaction
from django.db.models import F

from demo_project.shop.errors import AlreadyShipped, OutOfStock
from demo_project.shop.models import Order, Product
from plinth_errors import Downstream
from plinth_errors.db import translate_db_errors

RATES = {"EUR": Decimal(1), "USD": Decimal("1.08")}


@translate_db_errors(constraints={"product_stock_not_negative": OutOfStock})
@transaction.atomic
def place_order(customer_id: int, lines: list[dict[str, Any]]) -> Order:
    order = Order.objects.create(customer_id=customer_id)
    for line in lines:
        order.lines.create(**line)
        Product.objects.filter(pk=line["product"].pk).update(stock=F("stock") - line["qty"])
    return order


@transaction.atomic
def cancel_order(order: Order) -> None:
    if order.is_shipped:
        raise AlreadyShipped(details={"order": order.pk})
    for line in order.lines.all():
        Product.objects.filter(pk=line.product_id).update(stock=F("stock") + line.qty)
    order.delete()


@translate_db_errors()
def order_total(order_id: int, currency: str) -> Decimal:
    lines = Order.objects.get(pk=order_id).lines.select_related("product")
    total = sum(line.qty * line.product.price for line in lines)
    # A deliberate bug: nobody checked the currency.
    return round(total * RATES[currency], 2)


def average_refund() -> float:
    refunds: list[float] = []
    # A deliberate bug: nothing has been refunded yet.
    return sum(refunds) / len(refunds)


def track_parcel(order_id: int) -> NoReturn:
    """The demo has no carrier, so this always fails as it would in an outage."""
    try:
        raise ConnectionRefusedError(f"https://shop:hunter2-hunter2@carrier.example/{order_id}")
    except OSError as error:
        raise Downstream(service="carrier", details={"shipment": 7000 + order_id}) from error
