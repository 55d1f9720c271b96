import logging
from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import BaseCommand
from django.test import Client
from rest_framework.authtoken.models import Token

from demo_project.environment import kept_secret
from demo_project.shop import services
from demo_project.shop.models import Customer, Order, Product
from demo_project.showcase import SHOTS
from plinth_errors.errorlog import flush
from plinth_errors.errorlog.models import ErrorGroup

PRODUCTS = (("teapot", "Teapot", "24.00"), ("mug", "Mug", "8.50"), ("sencha", "Sencha", "6.20"))


class Command(BaseCommand):
    help = "Add a few rows, an admin login and some recorded errors. Safe to run again."

    def handle(self, *args: Any, **options: Any) -> None:
        if not Product.objects.exists():
            self.stock_the_shop()
        if not ErrorGroup.objects.exists():
            self.fail_some_requests()
        password = kept_secret("admin-password", 9)
        admin = User.objects.filter(username="admin").first()
        admin = admin or User.objects.create_superuser("admin", password=password)
        if not admin.check_password(password):
            admin.set_password(password)
            admin.save()
        token, _ = Token.objects.get_or_create(user=admin)
        self.stdout.write(f"Admin login: admin / {password}")
        self.stdout.write(f"API token:   {token.key}")

    def stock_the_shop(self) -> None:
        products = [
            Product.objects.create(sku=sku, name=name, price=price, stock=50)
            for sku, name, price in PRODUCTS
        ]
        customer, _ = Customer.objects.get_or_create(
            email="ada@example.com", defaults={"name": "Ada"}
        )
        services.place_order(customer.pk, [{"product": product, "qty": 1} for product in products])
        Order.objects.update(is_shipped=True)

    def fail_some_requests(self) -> None:
        client = Client(raise_request_exception=False, headers={"Host": "127.0.0.1"})
        faults = [shot for shots in SHOTS.values() for shot in shots if shot.status >= 500]
        logging.disable(logging.ERROR)  # these tracebacks would bury the login
        for index, shot in enumerate(faults):
            for _ in range(1 + 6 * index):
                client.generic(shot.method, shot.path, shot.body)
        logging.disable(logging.NOTSET)
        flush()
