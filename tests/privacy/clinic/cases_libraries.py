"""Failures raised by third-party libraries."""

import csv
import io
import json
from decimal import Decimal
from pathlib import Path

import environ
import jinja2
import openpyxl
import phonenumbers
import pytz
from babel import Locale
from babel.numbers import parse_decimal
from cryptography.fernet import Fernet
from cryptography.hazmat.primitives.ciphers import algorithms
from dateutil import parser as date_parser
from dateutil.rrule import rrulestr
from django.conf import settings
from email_validator import validate_email
from icalendar import Calendar, vDate
from itsdangerous import URLSafeSerializer
from lxml import etree
from marshmallow import Schema, fields, validate
from schwifty import IBAN

from .models import Employee, Integration, Message, Patient

LAB_SCHEMA = """
<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xs:element name="Order">
    <xs:complexType><xs:all>
      <xs:element name="BirthDate" type="xs:date" minOccurs="0"/>
      <xs:element name="Surname" minOccurs="0">
        <xs:simpleType><xs:restriction base="xs:string">
          <xs:pattern value="[A-Za-z ]+"/>
        </xs:restriction></xs:simpleType>
      </xs:element>
      <xs:element name="AccessKey" type="xs:hexBinary" minOccurs="0"/>
    </xs:all></xs:complexType>
  </xs:element>
</xs:schema>
"""

letters = jinja2.Environment(undefined=jinja2.StrictUndefined, autoescape=True)


class LabOrder:
    def __init__(self, **values):
        self.root = etree.Element("Order")
        for tag, value in values.items():
            etree.SubElement(self.root, tag).text = value

    def serialize(self):
        etree.XMLSchema(etree.fromstring(LAB_SCHEMA)).assertValid(self.root)
        return etree.tostring(self.root)


class ContactSchema(Schema):
    email = fields.Email(validate=validate.Length(max=120))
    mobile = fields.Str(
        validate=validate.Regexp(r"^\+\d{8,15}$", error="{input} is not in E.164 form")
    )


class KioskSchema(Schema):
    pin = fields.Str(validate=validate.Length(equal=6, error="{input} must have {equal} digits"))


class BookingSchema(Schema):
    department = fields.Str(validate=validate.OneOf(["cardiology", "radiology", "paediatrics"]))
    starts_at = fields.DateTime(required=True)


class HouseholdSchema(Schema):
    dependants = fields.Dict(keys=fields.Str(), values=fields.Date())


def _csv_rows(upload):
    return list(csv.DictReader(io.StringIO(upload.read().decode())))


def _sheet(rows):
    sheet = openpyxl.Workbook().active
    for row in rows:
        sheet.append(row)
    return sheet


def register_birth_date(request):
    return date_parser.parse(request.data["dob"], dayfirst=True).date()


def intake_form_birth_date(request):
    return date_parser.parse(request.POST["born"].strip())


def import_roster_start_dates(request):
    return [date_parser.parse(row["start"]) for row in _csv_rows(request.FILES["roster"])]


def reschedule_from_sms_reply(request):
    reply = Message.objects.get(pk=request.data["message"])
    return date_parser.parse(reply.body, fuzzy=True)


def expand_shift_rule(request):
    return rrulestr(request.data["rule"])


def normalise_callback_number(request):
    return phonenumbers.parse(request.data["phone"])


def reminder_destination(request):
    patient = Patient.objects.get(pk=request.data["patient"])
    try:
        return phonenumbers.parse(patient.phone, "NZ")
    except phonenumbers.NumberParseException as exc:
        exc.add_note(f"while dialling {patient.phone}")
        raise


def newsletter_signup(request):
    return validate_email(request.POST["email"], check_deliverability=False).normalized


def save_direct_debit_mandate(request):
    return IBAN(request.data["iban"].upper(), validate_bban=True)


def payroll_account(request):
    employee = Employee.objects.get(pk=request.GET["employee"])
    return IBAN(employee.iban).formatted


def convert_legacy_account(request):
    data = request.data
    return IBAN.generate(data["country"], bank_code=data["bank"], account_code=data["account"])


def update_contact_details(request):
    return ContactSchema().load(request.data)


def set_kiosk_pin(request):
    return KioskSchema().load(request.data)


def book_department_slot(request):
    return BookingSchema().load(request.data)


def enrol_dependants(request):
    return HouseholdSchema().load(request.data)


def import_contact_sheet(request):
    return ContactSchema(many=True).load(_csv_rows(request.FILES["contacts"]))


def render_signature_block(request):
    template = letters.from_string("Kind regards, {{ signatures[doctor] }}")
    return template.render(signatures={}, doctor=request.data["doctor"])


def render_condition_leaflet(request):
    patient = Patient.objects.get(pk=request.GET["patient"])
    env = letters.overlay(loader=jinja2.DictLoader({"leaflets/general.html": "Welcome"}))
    topic = patient.diagnosis.lower().replace(" ", "_")
    return env.get_template(f"leaflets/{topic}.html").render()


def preview_custom_letter(request):
    return letters.from_string(request.POST["body"]).render()


def render_dunning_letter(request):
    source = (Path(settings.DATA_DIR) / "letters" / "dunning.txt").read_text()
    return letters.from_string(source).render(total=Decimal("40.00"))


def record_offered_salary(request):
    return parse_decimal(request.data["salary"], locale="en_GB")


def import_bank_statement(request):
    rows = _csv_rows(request.FILES["statement"])
    return sum(parse_decimal(row["amount"], locale="en_US") for row in rows)


def pick_portal_locale(request):
    return Locale.parse(request.headers["Accept-Language"].split(",")[0], sep="-")


def statement_locale(request):
    patient = Patient.objects.get(pk=request.data["patient"])
    return Locale.parse(patient.extra.get("locale", "en"))


def encrypt_session_notes(request):
    return Fernet(settings.NOTES_KEY).encrypt(b"")


def open_archive_cipher(request):
    try:
        return algorithms.AES(settings.ARCHIVE_KEY.encode())
    except ValueError as exc:
        exc.add_note(f"archive cipher was set up with {settings.ARCHIVE_KEY}")
        raise


def open_portal_link(request):
    serializer = URLSafeSerializer(settings.PORTAL_SIGNING_KEY, salt="portal")
    return serializer.loads(request.headers["X-Portal-Token"])


def follow_reset_link(request):
    try:
        return URLSafeSerializer(settings.PORTAL_SIGNING_KEY).loads(request.GET["t"])
    except Exception as exc:
        raise RuntimeError("reset link rejected") from exc


def import_visit_calendar(request):
    return Calendar.from_ical(request.FILES["calendar"].read())


def staff_birthday_event(request):
    return vDate.from_ical(request.data["birthday"])


def read_cached_oncall_feed(request):
    return Calendar.from_ical(Path(settings.DATA_DIR, "feeds/oncall.ics").read_bytes())


def export_patient_notes(request):
    return _sheet(Patient.objects.values_list("id", "notes"))


def export_mailing_row(request):
    return _sheet([[request.data["name"], request.data["address"]]])


def open_timesheet_tab(request):
    workbook = openpyxl.Workbook()
    return workbook[request.GET["employee"]]


def export_integration_audit(request):
    return _sheet([row] for row in Integration.objects.values("slug", "credential"))


def lab_order_birth_date(request):
    return LabOrder(BirthDate=request.data["born"]).serialize()


def lab_order_surname(request):
    patient = Patient.objects.get(pk=request.data["patient"])
    return LabOrder(Surname=patient.full_name.split()[-1]).serialize()


def lab_order_authentication(request):
    return LabOrder(AccessKey=settings.LAB_ACCESS).serialize()


def carers_to_xml(request):
    root = etree.Element("Carers")
    for carer, relation in json.loads(request.POST["carers"]).items():
        etree.SubElement(root, carer).text = relation
    return etree.tostring(root)


def parse_claim_file(request):
    return etree.fromstring(request.FILES["claim"].read())


def agenda_timezone(request):
    return pytz.timezone(request.headers["X-Timezone"])


def import_remote_staff(request):
    for line, row in enumerate(_csv_rows(request.FILES["staff"]), start=2):
        try:
            pytz.timezone(row["timezone"])
        except pytz.UnknownTimeZoneError as exc:
            exc.add_note(f"row {line}")
            raise


def reporting_database(request):
    return environ.Env.db_url_config(settings.REPORTING_DB)


def sms_sender_id(request):
    return environ.Env().str("CLINIC_SMS_SENDER_ID")
