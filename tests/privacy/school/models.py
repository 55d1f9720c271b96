from django.db import models


class Guardian(models.Model):
    name = models.CharField(max_length=120)
    email = models.CharField(max_length=120, blank=True)
    phone = models.CharField(max_length=40, blank=True)
    address = models.CharField(max_length=200, blank=True)
    iban = models.CharField(max_length=42, blank=True)
    language = models.CharField(max_length=10, default="en")

    class Meta:
        app_label = "school"

    def __str__(self):
        return self.name


class Pupil(models.Model):
    given_name = models.CharField(max_length=60)
    family_name = models.CharField(max_length=60)
    username = models.CharField(max_length=40, blank=True)
    born = models.DateField(null=True)
    form_group = models.CharField(max_length=8, blank=True)
    status = models.CharField(max_length=20, default="enrolled")
    health_note = models.TextField(blank=True)
    canteen_pin = models.CharField(max_length=12, blank=True)
    guardian = models.ForeignKey(Guardian, null=True, on_delete=models.PROTECT)

    class Meta:
        app_label = "school"

    def __str__(self):
        return f"{self.given_name} {self.family_name}"


class Invoice(models.Model):
    amount = models.DecimalField(max_digits=8, decimal_places=2)
    currency = models.CharField(max_length=3, default="EUR")
    status = models.CharField(max_length=20, default="open")

    class Meta:
        app_label = "school"
        constraints = (
            models.CheckConstraint(
                condition=models.Q(amount__gte=0), name="invoice_amount_not_negative"
            ),
        )


class Message(models.Model):
    sender = models.ForeignKey(Guardian, null=True, on_delete=models.CASCADE)
    body = models.TextField()

    class Meta:
        app_label = "school"
