"""Failures worded by the application itself."""

# Percent formatting is part of what these cases cover.
# ruff: noqa: UP031

import hmac
import json
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, InvalidOperation

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.template import Context, Engine

from .helpers import csv_rows, data_path, payload
from .models import Lease, PayoutAccount, Tenant, Ticket


class ScreeningError(Exception):
    pass


class PayoutError(Exception):
    def __init__(self, code, detail):
        super().__init__(f"[{code}] {detail}")
        self.code = code


class ImportRowError(ValueError):
    pass


@dataclass
class Applicant:
    name: str
    born: str
    phone: str
    credit_band: str | None = None


@dataclass
class BankSession:
    host: str
    client_secret: str
    expired: bool = True


class ScreeningService:
    def score(self, applicant):
        if applicant.credit_band is None:
            raise ScreeningError(f"cannot score {applicant!r}: bureau returned no band")
        return applicant.credit_band

    def check_age(self, tenant, on):
        if (on - tenant.date_of_birth).days < 18 * 365:
            raise ScreeningError(
                f"{tenant} (born {tenant.date_of_birth:%d %B %Y}) is too young to sign a lease"
            )


class PayoutService:
    currencies = ("EUR", "GBP")

    def __init__(self, account):
        self.account = account

    def send(self, amount):
        if self.account.currency not in self.currencies:
            raise PayoutError(
                "unsupported_currency",
                f"cannot pay {self.account.currency} to {self.account.iban}",
            )
        return amount

    def confirm_payee(self, bank_name):
        if bank_name.casefold() != self.account.holder.casefold():
            raise PayoutError(
                "payee_mismatch", "bank has %s, we have %s" % (bank_name, self.account.holder)
            )


def _query(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchall()


def _render(source):
    return Engine().from_string(source).render(Context())


def score_applicant(request):
    return ScreeningService().score(Applicant(**request.data))


def check_signer_age(request):
    tenant = Tenant.objects.get(pk=request.data["tenant"])
    ScreeningService().check_age(tenant, date.fromisoformat(request.data["starts"]))


def pay_owner(request):
    account = PayoutAccount.objects.get(pk=request.data["account"])
    return PayoutService(account).send(Decimal(request.data["amount"]))


def confirm_payee(request):
    event = payload(request)
    PayoutService(PayoutAccount.objects.get(pk=event["account"])).confirm_payee(event["name"])


def find_accessible_unit(request):
    tenant = Tenant.objects.get(pk=request.GET["tenant"])
    raise LookupError(f"no vacant unit suits tenant {tenant.pk}: {tenant.access_needs[:48]}")


def route_ticket(request):
    text = request.POST["message"].strip()
    if not any(word in text.lower() for word in ("leak", "heating", "rent")):
        raise RuntimeError("No queue matches ticket text %r" % text)


def send_arrears_sms(request):
    tenant = Tenant.objects.get(pk=request.data["tenant"])
    digits = "".join(c for c in tenant.phone if c.isdigit())
    if not digits.startswith(tuple(settings.SMS_COUNTRY_CODES)):
        raise ValueError(f"SMS route missing for {digits} (template arrears_first_notice)")


def authorise_statement_download(request):
    user = request.headers["X-Remote-User"]
    if user not in settings.FINANCE_USERS:
        raise PermissionError(f"user {user} lacks the role finance_viewer")


def run_sanctions_check(request):
    person = request.data
    key = f"{person['last_name'].upper()}/{person['first_name'].upper()}"
    raise ScreeningError(f"watchlist search for {key} ended with status INCONCLUSIVE")


def geocode_home_address(request):
    address = request.data["address"]
    raise LookupError("geocoder gave ZERO_RESULTS for {street}, {city}".format(**address))


def handle_screening_webhook(request):
    event = payload(request)
    if event["type"] != "report.ready":
        raise NotImplementedError(f"unhandled webhook: {json.dumps(event, ensure_ascii=False)}")


def accept_proof_of_income(request):
    upload = request.FILES["proof"]
    if not upload.name.lower().endswith(".pdf"):
        raise ValueError(f"{upload.name} was rejected, only PDF is accepted")


def import_rent_amounts(request):
    for number, row in enumerate(csv_rows(request.FILES["file"]), start=2):
        try:
            Decimal(row["rent"])
        except InvalidOperation as exc:
            raise ImportRowError(f"bad rent on line {number}: {row}") from exc


def import_legacy_tenants(request):
    for line in data_path("legacy", "tenants.txt").read_text(encoding="utf-8").splitlines():
        try:
            _name, _phone, _unit, _since = line.split("|")
        except ValueError as exc:
            exc.add_note(f"while reading {line}")
            raise


def compute_affordability(request):
    try:
        return request.data["rent"] / request.data["income"]
    except ZeroDivisionError as exc:
        exc.add_note("applicant: %(name)s <%(email)s>" % request.data)
        raise


def invite_household(request):
    errors = [
        ValueError(f"{address.strip()} is not a deliverable address")
        for address in request.POST["emails"].split(",")
        if "." not in address.partition("@")[2]
    ]
    if errors:
        raise ExceptionGroup("household invitations failed", errors)


def run_payout_batch(request):
    errors = []
    for account in PayoutAccount.objects.order_by("pk"):
        try:
            PayoutService(account).send(Decimal(1))
        except PayoutError as exc:
            exc.add_note(f"owner {account.holder}")
            errors.append(exc)
    if errors:
        raise ExceptionGroup(f"payout batch {request.data['batch']} incomplete", errors)


def search_tenants_by_name(request):
    return _query(f"SELECT id FROM rentals_tenant WHERE full_name = '{request.GET['q'].strip()}'")


def append_ticket_comment(request):
    return _query(
        "UPDATE rentals_ticket SET last_comment = '%s' WHERE id = %d"
        % (request.data["comment"], request.data["ticket"])
    )


def preview_welcome_letter(request):
    tenant = Tenant.objects.get(pk=request.GET["tenant"])
    return _render("{% greeting '" + tenant.full_name + "' %} Welcome to your new home.")


def preview_notice_letter(request):
    return _render("Notice for {{ %s }}" % request.POST["address"])


def rotate_provider_token(request):
    token = request.data["token"]
    return _query(f"UPDATE rentals_payoutaccount SET api_token = '{token}' WHERE id = 3")


def preview_arrival_instructions(request):
    return _render(f'Wi-Fi: {{% wifi_qr "{request.POST["wifi_password"]}" %}}')


def verify_bank_webhook(request):
    given, expected = request.headers["X-Webhook-Key"], settings.BANK_WEBHOOK_KEY
    if not hmac.compare_digest(given, expected):
        raise PermissionError(f"webhook key mismatch: got {given}, expected {expected}")


def program_door_lock(request):
    lease = Lease.objects.get(pk=request.data["lease"])
    if len(lease.door_code) != 6:
        raise ValueError(f"lock firmware refuses {lease.door_code}: six digits needed")


def refresh_bank_session(request):
    session = BankSession(**json.loads(data_path("bank_session.json").read_text()))
    if session.expired:
        raise RuntimeError(f"could not refresh {session}")


def authenticate_contractor(request):
    header = request.headers["Authorization"]
    try:
        _scheme, _token = header.split(" ")
    except ValueError as exc:
        raise RuntimeError("malformed credentials: " + header) from exc


def check_esign_configuration(request):
    if not settings.ESIGN_KEY.startswith("live-"):
        raise ImproperlyConfigured(f"ESIGN_KEY {settings.ESIGN_KEY!r} is not a production key")


def link_utility_account(request):
    try:
        return settings.UTILITY_ADAPTERS[request.POST["supplier"]]
    except KeyError as exc:
        exc.add_note(f"submitted form: {request.POST.urlencode()}")
        raise


def renew_lease(request):
    lease = Lease.objects.get(pk=request.data["lease"])
    if lease.status != Lease.Status.ACTIVE:
        raise RuntimeError(f"lease {lease.pk} cannot go from {lease.status} to renewed")


def poll_credit_bureau(request):
    last = json.loads(data_path("bureau", "last_response.json").read_text())
    if last["status"] >= 500:
        raise ScreeningError(f"{settings.BUREAU_HOST} answered HTTP {last['status']}")


def check_import_columns(request):
    missing = {"unit_code", "start_date", "rent"} - set(csv_rows(request.FILES["file"])[0])
    if missing:
        raise ImportRowError("missing columns: " + ", ".join(sorted(missing)))


def escalate_ticket(request):
    ticket = Ticket.objects.get(pk=request.data["ticket"])
    try:
        return settings.ON_CALL[request.data["priority"]]
    except KeyError as exc:
        raise RuntimeError(f"nobody on call for {ticket} from {ticket.reporter}") from exc
