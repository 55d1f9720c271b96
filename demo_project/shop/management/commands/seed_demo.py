import logging
import random
from collections import Counter
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import BaseCommand
from django.db import transaction
from django.test import Client
from django.utils import timezone
from rest_framework.authtoken.models import Token

from demo_project.environment import kept_secret
from demo_project.shop import services
from demo_project.shop.models import Customer, Order, Product
from demo_project.showcase import SERVERS_FAULTS, SHOTS
from plinth_errors.errorlog import flush
from plinth_errors.errorlog.models import ErrorGroup, HourlyCount, Occurrence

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
        Product.objects.create(sku="samovar", name="Silver samovar", price="1250.00", stock=1)
        customer, _ = Customer.objects.get_or_create(
            email="ada@example.com", defaults={"name": "Ada"}
        )
        services.place_order(customer.pk, [{"product": product, "qty": 1} for product in products])
        Order.objects.update(is_shipped=True)

    def fail_some_requests(self) -> None:
        client = Client(raise_request_exception=False, headers={"Host": "127.0.0.1"})
        chance = random.Random(0)
        logging.disable(logging.ERROR)  # these tracebacks would bury the login
        for shot in SHOTS[SERVERS_FAULTS]:
            for _ in range(chance.randint(8, 50)):
                client.generic(shot.method, shot.path, shot.body, "application/json")
        logging.disable(logging.NOTSET)
        flush(60)
        for group in ErrorGroup.objects.all():
            self.give_a_past(group, chance)

    @transaction.atomic
    def give_a_past(self, group: ErrorGroup, chance: random.Random) -> None:
        """Moves the failures back in time. That fills the charts, and leaves this hour's
        tracebacks for the failures that a visitor causes.
        """
        rows, now = list(group.occurrences.order_by("pk")), timezone.now()
        hours = sorted(1 + chance.expovariate(1 / chance.choice([8, 150])) for _ in rows)
        for row, age in zip(rows, hours, strict=True):
            row.occurred_at = now - timedelta(hours=min(age, 600))
        Occurrence.objects.bulk_update(rows, ["occurred_at"])
        HourlyCount.objects.filter(group=group).delete()
        counts = Counter(int(row.occurred_at.timestamp() // 3600) for row in rows)
        HourlyCount.objects.bulk_create(
            HourlyCount(group=group, hour=h, count=n) for h, n in counts.items()
        )
        ErrorGroup.objects.filter(pk=group.pk).update(
            first_seen=rows[-1].occurred_at, last_seen=rows[0].occurred_at, samples_in_hour=0
        )
