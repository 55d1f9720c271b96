from django.db import models


class Patient(models.Model):
    full_name = models.CharField(max_length=120)
    born = models.DateField(null=True)
    email = models.CharField(max_length=120, blank=True)
    phone = models.CharField(max_length=40, blank=True)
    street = models.CharField(max_length=160, blank=True)
    diagnosis = models.CharField(max_length=200, blank=True)
    insurance_number = models.CharField(max_length=40, null=True, unique=True)
    notes = models.TextField(blank=True)
    extra = models.JSONField(default=dict)

    class Meta:
        app_label = "clinic"

    def __str__(self):
        return self.full_name


class Employee(models.Model):
    username = models.CharField(max_length=40, unique=True)
    full_name = models.CharField(max_length=120)
    role = models.CharField(
        max_length=20,
        default="nurse",
        choices=[("nurse", "Nurse"), ("physician", "Physician"), ("reception", "Reception")],
    )
    iban = models.CharField(max_length=42, blank=True)
    salary = models.DecimalField(max_digits=10, decimal_places=2, null=True)
    door_pin = models.CharField(max_length=12, blank=True)

    class Meta:
        app_label = "clinic"

    def __str__(self):
        return f"{self.full_name} ({self.username})"


class Invoice(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft"
        SENT = "sent"
        PAID = "paid"
        WRITTEN_OFF = "written_off"

    patient = models.ForeignKey(Patient, on_delete=models.PROTECT)
    billed_to = models.CharField(max_length=120, blank=True)
    total = models.DecimalField(max_digits=10, decimal_places=2)
    currency = models.CharField(max_length=3, default="EUR")
    status = models.CharField(max_length=12, choices=Status, default=Status.DRAFT)

    class Meta:
        app_label = "clinic"
        constraints = (
            models.CheckConstraint(
                condition=models.Q(total__gte=0), name="invoice_total_not_negative"
            ),
        )

    def __str__(self):
        return f"Invoice {self.pk} for {self.billed_to}"


class Message(models.Model):
    recipient = models.CharField(max_length=120)
    channel = models.CharField(max_length=10, default="sms")
    body = models.TextField()

    class Meta:
        app_label = "clinic"


class Integration(models.Model):
    slug = models.SlugField(unique=True)
    endpoint = models.CharField(max_length=200, blank=True)
    credential = models.CharField(max_length=200, blank=True)

    class Meta:
        app_label = "clinic"
