"""The home page, and the failing requests that it offers."""

import json
from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe


class Shot(NamedTuple):
    label: str
    status: int
    method: str
    path: str
    body: str = ""
    times: int = 1


def _post(label: str, status: int, path: str, **body: Any) -> Shot:
    return Shot(label, status, "POST", path, json.dumps(body))


def _order(label: str, status: int, customer: int, qty: int) -> Shot:
    lines = [{"product": 1, "qty": qty}]
    return _post(label, status, "/api/orders/", customer=customer, lines=lines)


_INVOICE = {"object": {"customer_name": "Ada Lovelace", "amount_due": 1200}}

SERVERS_FAULTS = "The server's faults"
SHOTS = {
    "The client's mistakes": [
        Shot("Missing product", 404, "GET", "/api/products/999/"),
        _order("Invalid order", 422, customer=1, qty=0),
        Shot("Malformed JSON", 400, "POST", "/api/orders/", '{"customer": '),
        Shot("Not signed in", 401, "GET", "/api/me/"),
        Shot("Throttled", 429, "GET", "/api/coupon/", times=3),
    ],
    "The database and the domain": [
        _post("Duplicate e-mail", 409, "/api/customers/", name="Ada", email="ada@example.com"),
        _order("Unknown customer", 404, customer=999, qty=1),
        Shot("Customer has orders", 409, "DELETE", "/api/customers/1/"),
        _order("Out of stock", 409, customer=1, qty=900),
    ],
    "Outside DRF": [
        Shot("Unknown URL", 404, "GET", "/api/nowhere/"),
        Shot("Plain view", 404, "GET", "/api/orders/999/receipt/"),
        Shot("Wrong method", 405, "POST", "/api/orders/1/tracking/"),
        Shot("CSRF failure", 403, "POST", "/api/newsletter/"),
        _post(
            "Invalid order, in django-ninja",
            422,
            "/ninja/orders/",
            customer=1,
            lines=[{"product": 1, "qty": 0}],
        ),
    ],
    SERVERS_FAULTS: [
        Shot("Crash", 500, "GET", "/api/crash/"),
        Shot("Crash in a plain view", 500, "GET", "/api/orders/1/receipt/?currency=XTS"),
        _post("Webhook lacks a key", 500, "/api/webhooks/payment/", id="evt_9f3k2", data=_INVOICE),
        Shot("Missing row is None", 500, "GET", "/api/orders/1/reorder/"),
        Shot("One bad row in a list", 500, "GET", "/api/price-tags/"),
        Shot("Broken template", 500, "GET", "/api/orders/1/invoice/"),
        Shot("Lazy query fails", 500, "GET", "/api/bestsellers/"),
        Shot("Our own duplicate", 409, "POST", "/api/gift-cards/"),
        Shot("Carrier is down", 502, "GET", "/api/orders/1/tracking/"),
    ],
}


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    return render(request, "home.html", {"sections": SHOTS, "recorded": SERVERS_FAULTS})
