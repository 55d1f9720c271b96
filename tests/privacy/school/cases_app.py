"""Failures whose text the application writes itself."""

import csv
import io
import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import DatabaseError, connection, transaction
from django.template import Context, Engine

from .models import Guardian, Invoice, Message, Pupil


class EnrolmentError(Exception):
    pass


class FeeError(Exception):
    pass


class TransportError(Exception):
    pass


class CanteenError(Exception):
    pass


class DeliveryError(Exception):
    def __init__(self, channel, recipient, code):
        super().__init__(channel, recipient, code)
        self.channel, self.recipient, self.code = channel, recipient, code

    def __str__(self):
        return f"{self.channel} delivery to {self.recipient} refused with {self.code}"


@dataclass
class Rider:
    name: str
    stop: str
    route: str


@dataclass
class PortalAccount:
    login: str
    password: str
    role: str = "parent"


class FeeService:
    transitions = (("open", "paid"), ("open", "void"), ("paid", "refunded"))

    def move(self, invoice, status):
        if (invoice.status, status) not in self.transitions:
            raise FeeError(f"Invoice {invoice.pk} cannot go from {invoice.status} to {status}")

    def collect(self, guardian):
        account = guardian.iban.replace(" ", "")
        if account[:2] not in settings.DEBIT_COUNTRIES:
            raise FeeError(
                "Direct debit unavailable for %s (account %s)"  # noqa: UP031
                % (guardian.name.upper(), account)
            )


def _run_sql(sql):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchall()


def _render(source, **context):
    return Engine().from_string(source).render(Context(context))


def check_entry_age(request):
    pupil = Pupil.objects.get(pk=request.data["pupil"])
    if pupil.born > date(2022, 8, 31):
        raise EnrolmentError(f"{pupil} (born {pupil.born:%d/%m/%Y}) is too young for Reception")


def check_catchment(request):
    if request.POST["postcode"][:3] not in settings.CATCHMENT_DISTRICTS:
        raise EnrolmentError(
            f"{request.POST['street'].title()}, {request.POST['postcode']} is outside the catchment"
        )


def reject_incomplete_application(request):
    if "year_group" not in request.data:
        raise EnrolmentError("Application has no year_group: " + json.dumps(request.data))


def allocate_username(request):
    given, family = request.data["name"].lower().split()
    login = given[0] + family[:7]
    if Pupil.objects.filter(username=login).exists():
        raise EnrolmentError(f"login {login} is already taken")


def import_roll(request):
    problems = []
    upload = request.FILES["roll"]
    for line, row in enumerate(csv.DictReader(io.StringIO(upload.read().decode())), start=2):
        if not row["guardian"]:
            problems.append(EnrolmentError(f"line {line}: {row['name']} has no guardian"))
    raise ExceptionGroup("roll import failed", problems)


def read_transfer_file(request):
    with open(Path(settings.DATA_DIR) / "transfers/incoming.txt", encoding="utf-8") as handle:
        for line in handle:
            try:
                _name, _born, _school = line.split("|")
            except ValueError as error:
                error.add_note(f"while reading {line.strip()}")
                raise


def check_class_capacity(request):
    group = request.data["form_group"]
    if request.data["size"] > settings.CLASS_LIMIT:
        raise EnrolmentError(f"Form group {group} is over its limit of {settings.CLASS_LIMIT}")


def collect_term_fees(request):
    FeeService().collect(Guardian.objects.get(pk=request.data["guardian"]))


def refund_invoice(request):
    FeeService().move(Invoice.objects.get(pk=request.data["invoice"]), "refunded")


def convert_fee_currency(request):
    invoice = Invoice.objects.get(pk=request.GET["invoice"])
    try:
        return invoice.amount * settings.EXCHANGE_RATES[invoice.currency]
    except KeyError as error:
        raise FeeError(f"No exchange rate from {invoice.currency} to EUR") from error


def verify_fee_webhook(request):
    received = request.headers.get("X-Webhook-Secret")
    if received != settings.FEE_WEBHOOK_SECRET:
        raise FeeError(f"Webhook rejected: got {received}, wanted {settings.FEE_WEBHOOK_SECRET}")


def match_bank_payment(request):
    payment = request.data["payment"]
    try:
        return Guardian.objects.get(name=payment["payer"])
    except Guardian.DoesNotExist as error:
        raise FeeError(f"Unmatched payment from {payment['payer']}: {payment['memo']}") from error


def check_ledger_url(request):
    if not settings.LEDGER_URL.startswith("https://"):
        raise ImproperlyConfigured(f"LEDGER_URL must use https, not {settings.LEDGER_URL}")


def board_bus(request):
    rider = Rider(**request.data)
    if rider.route not in settings.BUS_ROUTES:
        raise TransportError(f"No such route for {rider!r}")


def release_pupil(request):
    pupil = Pupil.objects.get(pk=request.POST["pupil"])
    adult = request.POST["collected_by"].strip()
    if pupil.guardian is None or pupil.guardian.name != adult:
        raise TransportError(f"{adult} is not authorised to collect {pupil.given_name}")


def check_tracker_firmware(request):
    version = request.headers["X-Tracker-Version"]
    if not version.startswith("4."):
        raise TransportError(f"Tracker firmware {version} unsupported by gps.buses.example")


def geocode_home_stop(request):
    home = json.loads(request.body)["home"]
    try:
        return min(settings.BUS_STOPS, key=lambda stop: abs(stop[0] - home["lat"]))
    except ValueError as error:
        error.add_note(f"nearest stop for {home['lat']:.5f},{home['lon']:.5f}")
        raise


def serve_meal(request):
    pupil = Pupil.objects.get(pk=request.data["pupil"])
    if pupil.health_note:
        raise CanteenError(f"Dish {request.data['dish']} needs review - {pupil.health_note[:45]}")


def pay_at_till(request):
    pupil = Pupil.objects.get(pk=request.POST["pupil"])
    typed = request.POST["code"]
    if typed != pupil.canteen_pin:
        raise CanteenError("Till refused %s for pupil %d" % (typed, pupil.pk))  # noqa: UP031


def redeem_top_up(request):
    code = request.query_params["voucher"].replace("-", "").upper()
    if code not in settings.TOP_UP_VOUCHERS:
        raise CanteenError(f"Top-up voucher {code} is not activated yet")


def send_closure_texts(request):
    failures = [
        DeliveryError("sms", guardian.phone, "NO_COUNTRY_PREFIX")
        for guardian in Guardian.objects.order_by("pk")
        if not guardian.phone.startswith("+")
    ]
    raise ExceptionGroup("closure notice was not sent to everyone", failures)


def translate_parent_message(request):
    message = Message.objects.get(pk=request.data["message"])
    try:
        return settings.TRANSLATORS[message.sender.language]
    except KeyError as error:
        raise RuntimeError(f"No translator for message {message.pk}: {message.body}") from error


def create_portal_account(request):
    account = PortalAccount(request.POST["login"].lower(), request.POST["password"])
    if account.role not in settings.OPEN_PORTAL_ROLES:
        raise RuntimeError(f"Registration is closed, dropping {account}")


def authenticate_parent_app(request):
    scheme, _, _credential = request.headers["Authorization"].partition(" ")
    if scheme != "Bearer":
        raise ValueError(f"Unsupported authorization: {request.headers['Authorization']!r}")


def search_by_surname(request):
    surname = request.GET["surname"].strip()
    return _run_sql(f"SELECT id FROM school_pupil WHERE family_name = '{surname}'")


def update_health_note(request):
    note, pupil = request.data["note"], int(request.data["pupil"])
    return _run_sql(f"UPDATE school_pupil SET medical_note = '{note}' WHERE id = {pupil}")


def reset_canteen_pin(request):
    sql = "UPDATE school_pupil SET pin = {} WHERE id = {}".format(
        request.POST["new_pin"], request.POST["pupil"]
    )
    try:
        _run_sql(sql)
    except DatabaseError as error:
        error.add_note(sql)
        raise


def look_up_login(request):
    return _run_sql("SELECT id FROM school_pupil WHERE username = " + request.GET["login"].lower())


def insert_guardian(request):
    values = ", ".join(f"'{request.data[key]}'" for key in ("name", "phone", "address"))
    return _run_sql(f"INSERT INTO school_guardian (name, phone, address) VALUES ({values})")


def arrears_report(request):
    return _run_sql("SELECT currency, SUM(amount_due) FROM school_invoice GROUP BY currency")


def render_fee_reminder(request):
    guardian = Guardian.objects.get(pk=request.GET["guardian"])
    return _render("Dear {{ salutation|default:" + guardian.name + " }}, fees are now due.")


def render_welcome_letter(request):
    password = request.data["temporary_password"]
    return _render('Sign in with {{ "' + password + '"|monospace }} and choose a new one.')


def render_teacher_reply(request):
    quoted = request.POST["quote"].strip()
    return _render(f'{{% quote "{quoted}" %}}Thank you for letting us know.')
