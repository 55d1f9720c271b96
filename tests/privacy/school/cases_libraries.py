"""Failures raised by third-party libraries."""

import csv
import enum
import functools
import io
import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import attrs
import barcode
import cattrs
import isodate
import marshmallow
import pint
import simpleeval
import vobject
import voluptuous as vol
from bidict import DuplicationError, bidict
from dateutil import parser as date_parser
from dateutil import rrule
from django.conf import settings
from num2words import num2words
from voluptuous.humanize import validate_with_humanized_errors

from .models import Guardian, Invoice, Message, Pupil


class Diet(enum.Enum):
    STANDARD = "standard"
    VEGETARIAN = "vegetarian"


@dataclass
class MealOrder:
    pupil_id: int
    diet: Diet


@dataclass
class Applicant:
    name: str
    year_group: int


@dataclass
class TillLogin:
    till: str
    pin: int


@attrs.define
class Mandate:
    iban: str = attrs.field(validator=attrs.validators.matches_re(r"[A-Z]{2}\d{2}[A-Z0-9]+"))
    scheme: str = attrs.field(default="CORE", validator=attrs.validators.in_(("CORE", "B2B")))


@attrs.define
class EmergencyContact:
    name: str = attrs.field(validator=attrs.validators.instance_of(str))
    phone: str = attrs.field(validator=attrs.validators.instance_of(str))


@attrs.define
class SmsGateway:
    api_key: str = attrs.field(validator=attrs.validators.instance_of(str))


class CollectorSchema(marshmallow.Schema):
    relation = marshmallow.fields.Str(
        validate=marshmallow.validate.OneOf(
            ["parent", "grandparent", "sibling"], error="{input} is not one of: {choices}"
        )
    )


class ConsentSchema(marshmallow.Schema):
    trip_id = marshmallow.fields.Int(required=True)
    consents = marshmallow.fields.Dict(
        keys=marshmallow.fields.Str(), values=marshmallow.fields.Bool()
    )


class NewsletterSchema(marshmallow.Schema):
    reply_to = marshmallow.fields.Email(error_messages={"invalid": "Cannot deliver to {input}"})


@functools.cache
def _units():
    return pint.UnitRegistry()


def _upload_text(request, field="file"):
    return request.FILES[field].read().decode("utf-8-sig")


def _checked(data, schema):
    return validate_with_humanized_errors(data, vol.Schema(schema))


class SeatPlan:
    def __init__(self, taken):
        self.seats = bidict(taken)

    def assign(self, seat, rider):
        try:
            self.seats[seat] = rider
        except DuplicationError as error:
            raise RuntimeError(f"Cannot assign seat {seat}") from error


def structure_meal_order(request):
    return cattrs.structure(request.data, MealOrder)


def import_applicants(request):
    rows = list(csv.DictReader(io.StringIO(_upload_text(request))))
    return cattrs.structure(rows, list[Applicant])


def till_login(request):
    return cattrs.structure(request.POST.dict(), TillLogin)


def structure_sibling_birthdays(request):
    converter = cattrs.Converter()
    converter.register_structure_hook(date, lambda value, _: date.fromisoformat(value))
    return converter.structure(request.data["siblings"], dict[str, date])


def strict_application(request):
    return cattrs.Converter(forbid_extra_keys=True).structure(request.data, Applicant)


def create_mandate(request):
    guardian = Guardian.objects.get(pk=request.data["guardian"])
    return Mandate(iban=guardian.iban.upper())


def save_emergency_contact(request):
    return EmergencyContact(**request.data)


def save_joint_contact(request):
    contact = json.loads(request.body)["contact"]
    return EmergencyContact(contact["names"], contact["phone"])


def configure_sms_gateway(request):
    return SmsGateway((Path(settings.DATA_DIR) / "keys/sms.key").read_bytes().strip())


def validate_portal_password(request):
    return _checked(request.POST.dict(), {"username": str, "password": vol.Length(min=14)})


def validate_home_address(request):
    return _checked(request.data, {"address": {"street": str, "postcode": str}})


def validate_guardian_emails(request):
    return _checked(request.data, {"emails": [vol.Email()]})


def validate_medical_form(request):
    return _checked(request.data, {"pupil": int, "conditions": list})


def validate_gateway_settings(request):
    return _checked(settings.FEE_GATEWAY, {vol.Required("merchant"): str, "signing_key": str})


def validate_route(request):
    return vol.Schema({"route": str, "seats": vol.Range(max=72)})(request.data)


def validate_lunch_counts(request):
    return vol.Schema({str: vol.All(int, vol.Range(min=0, max=5))})(request.data["lunches"])


def validate_enrolment(request):
    return _checked(request.data, {vol.Required("year_group"): int, "pupil": dict})


def record_dose(request):
    return _units().Quantity(request.data["amount"], request.data["unit"].strip().lower())


def scale_recipe(request):
    return _units().Quantity(request.GET["quantity"]).to(request.GET["to"])


def read_walking_distance(request):
    return _units().Quantity(request.POST["distance"]).to("km")


def parse_birth_date(request):
    return isodate.parse_date(request.data["pupil"]["born"])


def parse_absence_length(request):
    return isodate.parse_duration(request.POST["length"].strip())


def parse_pickup_time(request):
    with open(Path(settings.DATA_DIR) / "transport/pickups.csv", encoding="utf-8") as handle:
        return [isodate.parse_datetime(row["pickup"]) for row in csv.DictReader(handle)]


def parse_session_expiry(request):
    expires, _, _token = request.headers["X-Portal-Session"].partition("|")
    return isodate.parse_datetime(expires)


def import_contact_card(request):
    return vobject.readOne(_upload_text(request, "card"))


def import_address_book(request):
    return list(vobject.readComponents(_upload_text(request)))


def export_contact_card(request):
    guardian = Guardian.objects.get(pk=request.GET["guardian"])
    card = vobject.vCard()
    card.add("tel").value = guardian.phone
    return card.serialize()


def import_term_calendar(request):
    return vobject.readOne((Path(settings.DATA_DIR) / "calendar/term.ics").read_text("utf-8"))


def amount_in_words(request):
    invoice = Invoice.objects.get(pk=request.GET["invoice"])
    return num2words(invoice.amount, to="currency", currency=invoice.currency, lang="de")


def print_library_card(request):
    pupil = Pupil.objects.get(pk=request.data["pupil"])
    return barcode.get("ean13", pupil.username)


def print_meal_voucher(request):
    return barcode.get(settings.VOUCHER_SYMBOLOGY, request.GET["voucher"])


def assign_bus_seat(request):
    plan = SeatPlan(request.data["taken"])
    plan.assign(request.data["seat"], request.data["rider"])


def index_canteen_pins(request):
    try:
        return bidict(Pupil.objects.order_by("pk").values_list("pk", "canteen_pin"))
    except DuplicationError as error:
        error.add_note("while building the till index")
        raise


def link_portal_accounts(request):
    accounts = bidict()
    for row in csv.DictReader(io.StringIO(_upload_text(request))):
        try:
            accounts.put(row["login"].lower(), int(row["pupil"]))
        except DuplicationError as error:
            raise ValueError(f"Cannot link pupil {row['pupil']}") from error


def rotate_feed_token(request):
    feeds = bidict(settings.CALENDAR_FEED_TOKENS)
    try:
        feeds[request.data["feed"]] = request.headers["X-Feed-Token"]
    except DuplicationError as error:
        raise RuntimeError(f"Rotation failed for the {request.data['feed']} feed") from error


def evaluate_discount(request):
    return simpleeval.simple_eval(settings.DISCOUNT_RULE, names={"fee": 1200, "siblings": 2})


def evaluate_bursary_rule(request):
    rule = f"surname == {request.data['surname']!r} and income < threshold"
    return simpleeval.simple_eval(rule, names={"surname": request.data["surname"], "income": 0})


def evaluate_message_filter(request):
    return simpleeval.simple_eval(request.query_params["filter"], names={"sender": ""})


def absence_date_from_message(request):
    return date_parser.parse(Message.objects.get(pk=request.POST["message"]).body)


def parse_transfer_birth_date(request):
    return date_parser.parse(request.GET["dob"], dayfirst=True).date()


def expand_bus_timetable(request):
    return rrule.rrulestr(request.data["rule"])


def load_collector(request):
    return CollectorSchema().load(request.data)


def load_trip_consents(request):
    return ConsentSchema().load(request.data)


def load_newsletter_reply(request):
    guardian = Guardian.objects.get(pk=request.data["guardian"])
    return NewsletterSchema().load({"reply_to": guardian.email.strip()})
