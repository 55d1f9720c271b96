"""Failures raised by third-party libraries."""

import json
from contextlib import contextmanager

import marshmallow as ma
import moneyed
import openpyxl
import phonenumbers
import pycountry
import pytz
import semver
import sqlalchemy as sa
import tomlkit
import xmltodict
from dateutil import parser as dateparser
from dateutil import rrule
from django.conf import settings
from PIL import Image, ImageColor
from schwifty import BIC, IBAN
from stdnum.nl import bsn

from .helpers import csv_rows, data_path, payload, stash
from .models import Lease, PayoutAccount, Tenant, Ticket

warehouse = sa.MetaData()
applicants = sa.Table(
    "applicants",
    warehouse,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", sa.String),
    sa.Column("email", sa.String, unique=True),
    sa.Column("born", sa.Date),
)
portal_logins = sa.Table(
    "portal_logins",
    warehouse,
    sa.Column("login", sa.String),
    sa.Column("password", sa.String),
    sa.Column("agency_id", sa.Integer, nullable=False),
)
transfers = sa.Table(
    "transfers",
    warehouse,
    sa.Column("beneficiary", sa.String),
    sa.Column("iban", sa.String),
    sa.Column("cents", sa.Integer),
    sa.CheckConstraint("cents > 0", name="ck_transfers_positive"),
)


@contextmanager
def _warehouse():
    engine = sa.create_engine("sqlite://")
    warehouse.create_all(engine)
    try:
        with engine.begin() as conn:
            yield conn
    finally:
        engine.dispose()


class HouseholdSchema(ma.Schema):
    incomes = ma.fields.Dict(keys=ma.fields.Str(), values=ma.fields.Decimal())


class ContactSchema(ma.Schema):
    name = ma.fields.Str()
    email = ma.fields.Email()


class EmploymentSchema(ma.Schema):
    employment = ma.fields.Str(
        validate=ma.validate.OneOf(
            ["employed", "student", "retired"], error="{input} is not one of: {choices}"
        )
    )


class ListingSchema(ma.Schema):
    bedrooms = ma.fields.Int(validate=ma.validate.Range(min=0, max=12))
    energy_label = ma.fields.Str(required=True)


def load_household_incomes(request):
    return HouseholdSchema().load(request.data)


def import_contacts_without_header(request):
    return ContactSchema(many=True).load(csv_rows(request.FILES["file"]))


def load_employment_status(request):
    return EmploymentSchema().load(request.POST.dict())


def confirm_new_password(request):
    matches = ma.validate.Equal(request.POST["password"])
    return matches(request.POST["password_again"])


def load_listing(request):
    return ListingSchema().load(request.data)


def parse_applicant_birthday(request):
    return dateparser.parse(request.data["applicant"]["dob"].strip(), dayfirst=True).date()


def import_guarantor_birthdays(request):
    return [dateparser.parse(row["born"]) for row in csv_rows(request.FILES["file"])]


def parse_move_in_wish(request):
    return dateparser.parse(request.POST["move_in"])


def check_smart_lock_token_expiry(request):
    token, expires = data_path("locks", "session.txt").read_text().split()
    return {"token": token, "expires": dateparser.parse(expires)}


def expand_rent_schedule(request):
    return list(rrule.rrulestr(request.GET["rule"]))


def validate_landlord_iban(request):
    return IBAN(request.data["iban"])


def validate_stored_iban(request):
    return IBAN(PayoutAccount.objects.get(pk=request.GET["account"]).iban).formatted


def import_payout_banks(request):
    return {row["owner"]: BIC(row["bic"]) for row in csv_rows(request.FILES["file"])}


def export_tickets_to_excel(request):
    sheet = openpyxl.Workbook().active
    for ticket in Ticket.objects.order_by("pk"):
        sheet.append([ticket.pk, ticket.subject, ticket.body])


def export_tenant_profiles(request):
    sheet = openpyxl.Workbook().active
    for tenant in Tenant.objects.all():
        sheet.append([tenant.pk, tenant.profile.get("emergency_contact")])


def open_owner_statement_sheet(request):
    account = PayoutAccount.objects.get(pk=request.query_params["account"])
    return openpyxl.Workbook()[account.holder[:31]]


def export_integration_settings(request):
    sheet = openpyxl.Workbook().active
    for name in ("TIME_ZONE", "SCREENING_PROVIDER"):
        sheet.append([name, getattr(settings, name)])


def export_occupants(request):
    sheet = openpyxl.Workbook().active
    sheet["A1"] = request.data["unit"]
    sheet["B1"] = [person["name"].title() for person in request.data["occupants"]]


def import_legacy_rent_roll(request):
    return openpyxl.load_workbook(stash(request.FILES["file"]))


def thumbnail_identity_document(request):
    with Image.open(stash(request.FILES["scan"])) as image:
        image.thumbnail((320, 320))


def read_signature_upload(request):
    return Image.open(request.FILES["signature"]).size


def save_default_avatar(request):
    tenant = Tenant.objects.get(pk=request.data["tenant"])
    Image.new("RGB", (8, 8)).save(data_path(tenant.username))


def parse_brand_colour(request):
    return ImageColor.getrgb(settings.BRAND_COLOUR)


def localise_viewing_slot(request):
    return pytz.timezone(request.data["location"].strip())


def import_reminder_timezones(request):
    lines = data_path("imports", "reminders.tsv").read_text(encoding="utf-8").splitlines()
    for number, line in enumerate(lines[1:], start=2):
        try:
            pytz.timezone(line.split("\t")[2])
        except pytz.UnknownTimeZoneError as exc:
            exc.add_note(f"reminders.tsv line {number}")
            raise


def load_owner_shares(request):
    return tomlkit.parse(request.FILES["file"].read().decode())


def find_agent_commission(request):
    rates = tomlkit.parse(data_path("commission.toml").read_text())["agents"]
    return rates[request.headers["X-Agent"].lower()]


def find_partner_by_api_key(request):
    partners = tomlkit.parse(data_path("partners.toml").read_text())["keys"]
    return partners[request.headers["X-Api-Key"]]


def build_deposit_scheme_xml(request):
    return xmltodict.unparse({"deposits": payload(request)["shares"]}, pretty=True)


def parse_portal_feed(request):
    return xmltodict.parse(request.FILES["feed"].read())


def import_opening_balances(request):
    rows = csv_rows(request.FILES["file"])
    return [moneyed.Money(row["balance"], row["currency"]) for row in rows]


def total_owner_payout(request):
    amounts = [moneyed.Money(line["amount"], line["currency"]) for line in request.data]
    return sum(amounts[1:], amounts[0])


def resolve_previous_country(request):
    return pycountry.countries.lookup(request.data["previous_address"].split(",")[-1].strip())


def resolve_preferred_language(request):
    tenant = Tenant.objects.get(pk=request.GET["tenant"])
    return pycountry.languages.lookup(tenant.profile["language"])


def check_mobile_app_version(request):
    version = request.headers["X-Client"].rsplit(";", 1)[-1].strip()
    return semver.Version.parse(version)


def normalise_callback_number(request):
    return phonenumbers.parse(request.data["phone"], None)


def validate_citizen_number(request):
    return bsn.validate(request.POST["bsn"])


def sync_applicants(request):
    with _warehouse() as conn:
        for person in request.data["applicants"]:
            row = {"name": person["name"], "email": person["email"].lower()}
            conn.execute(applicants.insert().values(**row))


def sync_applicant_birthday(request):
    with _warehouse() as conn:
        conn.execute(applicants.insert(), request.POST.dict())


def store_portal_login(request):
    with _warehouse() as conn:
        conn.execute(portal_logins.insert().values(**request.data))


def record_transfers(request):
    rows = [
        {"beneficiary": a.holder.upper(), "iban": a.iban, "cents": request.data["cents"]}
        for a in PayoutAccount.objects.order_by("pk")
    ]
    with _warehouse() as conn:
        conn.execute(transfers.insert(), rows)


def mirror_door_codes(request):
    lease = Lease.objects.get(pk=request.data["lease"])
    with _warehouse() as conn:
        conn.execute(
            sa.text("UPDATE smart_locks SET code = :code WHERE lease_id = :lease"),
            {"code": lease.door_code, "lease": lease.pk},
        )


def archive_screening_answers(request):
    with _warehouse() as conn:
        conn.execute(
            sa.text("INSERT INTO applicants (id, answers) VALUES (:id, :answers)"),
            {"id": request.data["id"], "answers": json.dumps(request.data["answers"])},
        )


def configure_reporting_database(request):
    return sa.make_url(settings.REPORTING_DATABASE_URL)
