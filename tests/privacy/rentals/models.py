from django.db import models


class Tenant(models.Model):
    username = models.CharField(max_length=60, unique=True)
    full_name = models.CharField(max_length=120)
    email = models.EmailField(blank=True)
    phone = models.CharField(max_length=40, blank=True)
    date_of_birth = models.DateField(null=True)
    access_needs = models.TextField(blank=True)
    profile = models.JSONField(default=dict)

    class Meta:
        app_label = "rentals"

    def __str__(self):
        return self.full_name


class Lease(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft"
        ACTIVE = "active"
        TERMINATED = "terminated"

    tenant = models.ForeignKey(Tenant, on_delete=models.PROTECT, related_name="leases")
    address = models.CharField(max_length=200)
    status = models.CharField(max_length=20, choices=Status, default=Status.ACTIVE)
    rent = models.DecimalField(max_digits=10, decimal_places=2, default=0)
    door_code = models.CharField(max_length=20, blank=True)

    class Meta:
        app_label = "rentals"

    def __str__(self):
        return f"{self.tenant} at {self.address}"


class PayoutAccount(models.Model):
    holder = models.CharField(max_length=120)
    iban = models.CharField(max_length=42)
    currency = models.CharField(max_length=3, default="EUR")
    provider_token = models.CharField(max_length=120, blank=True)

    class Meta:
        app_label = "rentals"


class Ticket(models.Model):
    reporter = models.CharField(max_length=120)
    subject = models.CharField(max_length=200)
    body = models.TextField(blank=True)

    class Meta:
        app_label = "rentals"

    def __str__(self):
        return f"#{self.pk} {self.subject}"
