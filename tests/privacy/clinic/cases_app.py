"""Failures whose text the application writes itself."""

# ruff: noqa: UP031

import csv
import hmac
import json
from dataclasses import asdict, dataclass
from decimal import Decimal
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import connection, transaction
from django.template import Context, Engine

from .models import Employee, Integration, Invoice, Message, Patient


class BillingError(Exception):
    pass


class DeliveryError(Exception):
    def __init__(self, channel, destination, status):
        super().__init__(f"{channel} to {destination} bounced with status {status}")


@dataclass(frozen=True)
class Referral:
    patient: str
    condition: str
    urgency: str


@dataclass
class MailAccount:
    host: str
    port: int
    login: str
    password: str


class Ledger:
    def __init__(self, invoice_id):
        self.invoice = Invoice.objects.select_related("patient").get(pk=invoice_id)

    def refund(self, account):
        if self.invoice.status != Invoice.Status.PAID:
            raise BillingError(
                f"cannot refund invoice {self.invoice.pk} to {account}: "
                f"status is {self.invoice.status}"
            )

    def settle(self, amount, currency):
        if currency != self.invoice.currency:
            raise BillingError(
                "invoice %d is in %s but the payment is in %s"
                % (self.invoice.pk, self.invoice.currency, currency)
            )
        self.invoice.total -= amount

    def post_reminder(self):
        patient = self.invoice.patient
        if not patient.extra.get("postcode"):
            raise BillingError(f"No postcode for {patient.full_name.upper()}, {patient.street}")


def _run(sql):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchall()


def _render(source):
    return Engine(debug=True).from_string(source).render(Context())


def refund_invoice(request):
    Ledger(request.data["invoice"]).refund(request.data["iban"].replace(" ", ""))


def settle_invoice(request):
    data = request.data
    Ledger(data["invoice"]).settle(Decimal(data["amount"]), data["currency"])


def post_payment_reminder(request):
    Ledger(request.POST["invoice"]).post_reminder()


def record_bounce(request):
    message = Message.objects.get(pk=request.data["id"])
    raise DeliveryError(message.channel, message.recipient, 410)


def route_referral(request):
    referral = Referral(**request.data)
    if referral.urgency not in {"routine", "emergency"}:
        raise NotImplementedError(f"no pathway accepts {referral!r}")


def check_results_mailbox(request):
    account = MailAccount(**settings.RESULTS_MAIL)
    if account.port not in (465, 587):
        raise ImproperlyConfigured(f"results mail needs TLS, got {account}")


def legacy_hr_login(request):
    user, password = request.POST["user"], request.POST["password"]
    if not Employee.objects.filter(username=user).exists():
        raise PermissionError("legacy login failed for %s/%s" % (user, password))


def identify_partner(request):
    presented = request.headers["Authorization"].split()[-1]
    if not Integration.objects.filter(credential=presented).exists():
        raise LookupError(f"no integration matches {presented}")


def unlock_drug_cabinet(request):
    employee = Employee.objects.get(pk=request.data["employee"])
    entered = request.data["entered"]
    if not hmac.compare_digest(entered, employee.door_pin):
        raise ValueError(
            f"drug cabinet: employee {employee.pk} typed {entered}, expected {employee.door_pin}"
        )


def build_claims_url(request):
    insurer = Integration.objects.get(slug="insurer")
    url = f"{insurer.endpoint}?k={insurer.credential}"
    if not url.startswith("https://"):
        raise ImproperlyConfigured("refusing plain HTTP: " + url)


def insurer_webhook(request):
    if request.data["event"] not in ("claim.paid", "claim.denied"):
        raise ValueError("unhandled insurer event " + json.dumps(request.data, ensure_ascii=False))


def triage_inbound_text(request):
    text = request.data["text"]
    if not text.upper().startswith(("YES", "NO", "STOP")):
        raise RuntimeError(f"no triage rule matched '{text[:60]}...'")


def prescribe(request):
    patient = Patient.objects.get(pk=request.data["patient"])
    drug = request.data["drug"]
    assert "penicillin" not in patient.diagnosis, (
        f"{drug} is contraindicated for {patient} ({patient.diagnosis})"
    )


def detect_duplicate_patient(request):
    first, last = (request.POST[part].strip().title() for part in ("first", "last"))
    twin = Patient.objects.filter(full_name=f"{first} {last}", born=request.POST["born"]).first()
    if twin:
        raise ValueError(
            f"{last}, {first} *{twin.born:%d.%m.%Y} is a possible duplicate of record {twin.pk}"
        )


def check_salary_band(request):
    employee = Employee.objects.get(pk=request.GET["id"])
    if employee.salary > 120_000:
        raise ValueError(
            f"{employee.username} earns {employee.salary:,.2f}, above the band for {employee.role}"
        )


def run_payroll(request):
    problems = [
        BillingError(f"no bank account on file for {name}")
        for name in Employee.objects.filter(iban="").values_list("full_name", flat=True)
    ]
    if problems:
        raise ExceptionGroup("payroll run incomplete", problems)


def queue_bulk_email(request):
    recipients = request.data["to"]
    errors = [ValueError(f"{to!r} is not an email address") for to in recipients if "@" not in to]
    if errors:
        raise ExceptionGroup(f"{len(errors)} of {len(recipients)} recipients rejected", errors)


def import_sick_days(request):
    path = Path(settings.DATA_DIR) / "imports" / "sickdays.csv"
    with path.open(encoding="utf-8") as source:
        for number, row in enumerate(csv.reader(source, delimiter=";"), start=1):
            try:
                int(row[2])
            except ValueError as exc:
                exc.add_note(f"{path.name} line {number}: {row}")
                raise


def price_visit(request):
    patient = Patient.objects.get(pk=request.data["patient"])
    try:
        return 45 * patient.extra["copay_rate"]
    except KeyError as exc:
        raise BillingError(
            f"could not price the visit of {patient} [{patient.insurance_number}]"
        ) from exc


def attach_identity_document(request):
    upload = request.FILES["photo"]
    if Path(upload.name).suffix not in (".jpg", ".png", ".pdf"):
        raise TypeError(f"unsupported attachment {upload.name} ({upload.size} bytes)")


def require_recent_app(request):
    version = request.headers["X-App-Version"]
    if tuple(map(int, version.split("."))) < (4, 2, 0):
        raise RuntimeError(f"tablet app {version} is no longer supported, need 4.2.0")


def change_invoice_status(request):
    invoice = Invoice.objects.get(pk=request.data["id"])
    if invoice.status == Invoice.Status.PAID:
        raise BillingError(
            f"invoice {invoice.pk}: illegal transition {invoice.status} -> {request.data['status']}"
        )


def estimate_referral_wait(request):
    referral = Referral(**request.data)
    try:
        return 14 / Employee.objects.filter(role="physician").count()
    except ZeroDivisionError as exc:
        exc.add_note(f"while estimating the wait for {asdict(referral)}")
        raise


def take_card_payment(request):
    form = request.POST
    payment = {"pan": form["card"].replace(" ", ""), "cvc": form["cvc"], "name": form["holder"]}
    if not Integration.objects.filter(slug="terminal").exists():
        raise BillingError("terminal offline, card payment not queued", payment)


def search_patients_by_name(request):
    return _run(f"SELECT id FROM clinic_patient WHERE full_name = '{request.GET['q']}'")


def append_clinical_note(request):
    return _run(
        "UPDATE clinic_patient SET clinical_notes = '%s' WHERE id = %d"
        % (request.data["text"], request.data["id"])
    )


def find_employee_by_login(request):
    return _run("SELECT id FROM clinic_employee WHERE username = " + request.POST["login"])


def register_integration(request):
    values = ", ".join(f"'{v}'" for v in (request.data["slug"], "", request.data["secret"]))
    return _run(f"INSERT INTO clinic_integration (slug, endpoint, credential) VALUES ({values})")


def check_sms_opt_out(request):
    return _run(f"SELECT 1 FROM clinic_optout WHERE number = {int(request.data['phone'])} LIMIT 1")


def monthly_revenue(request):
    year = int(request.GET["year"])
    return _run(f"SELECT date_trunc('month', '{year}-01-01'), SUM(total) FROM clinic_invoice")


def greeting_banner(request):
    patient = Patient.objects.get(pk=request.GET["id"])
    return _render("<h1>Welcome back, {{ " + patient.full_name + " }}</h1>")


def envelope_label(request):
    return _render('<address>{{ "%s"|postal_lines }}</address>' % request.data["street"])


def result_summary_page(request):
    name, finding = request.data["name"], request.data["finding"]
    return _render(f'<main>{{% result_box "{name}" finding="{finding}" %}}</main>')
