"""Failures raised by the standard library, Django and Django REST framework."""

import configparser
import csv
import http.client
import io
import ipaddress
import json
import shutil
import uuid
import zipfile
from datetime import UTC, datetime
from decimal import Decimal
from email.headerregistry import Address
from pathlib import Path
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core import signing
from django.core.mail import EmailMessage
from django.db import transaction
from django.http import HttpResponse, JsonResponse
from django.template import Context, Engine
from django.urls import path, reverse
from rest_framework import serializers

from .models import Guardian, Invoice, Message, Pupil


class GuardianSerializer(serializers.ModelSerializer):
    class Meta:
        model = Guardian
        fields = ("id", "name", "mobile")


class AbsenceSerializer(serializers.Serializer):
    reason = serializers.ChoiceField(["illness", "appointment", "other"])


class DocumentStore:
    def __init__(self, folder):
        self.root = Path(settings.DATA_DIR) / folder

    def read(self, name):
        return (self.root / name).read_bytes()

    def save(self, upload):
        with open(self.root / upload.name, "wb") as target:
            shutil.copyfileobj(upload, target)


def _read_ini(name):
    config = configparser.ConfigParser()
    config.read(Path(settings.DATA_DIR) / name, encoding="utf-8")
    return config


def age_on_entry(request):
    born = datetime.strptime(request.POST["born"], "%Y-%m-%d").replace(tzinfo=UTC)
    return 2026 - born.year


def house_number(request):
    return int(Guardian.objects.get(pk=request.GET["guardian"]).address.split(",")[0])


def total_bank_statement(request):
    rows = csv.reader(io.StringIO(request.FILES["statement"].read().decode()), delimiter=";")
    return sum(float(row[2]) for row in rows)


def find_on_register(request):
    register = [pupil.username for pupil in Pupil.objects.order_by("family_name")]
    return register.index(request.query_params["login"].strip().lower())


def open_report_card(request):
    pupil = Pupil.objects.get(pk=request.GET["pupil"])
    return DocumentStore("reports").read(f"{pupil.family_name}_{pupil.given_name}.pdf".lower())


def store_medical_letter(request):
    return DocumentStore("letters").save(request.FILES["letter"])


def extract_pupil_photo(request):
    with zipfile.ZipFile(io.BytesIO(), "w") as archive:
        archive.writestr("index.txt", "")
        return archive.getinfo("photos/" + request.data["pupil"] + ".jpg")


def read_mail_password(request):
    return _read_ini("mail.ini")["smtp"]["password"]


def read_canteen_config(request):
    return _read_ini("canteen.ini")


def read_driver_roster(request):
    return _read_ini("drivers.ini")


def timetable_database_port(request):
    return urlsplit(settings.TIMETABLE_DATABASE_URL).port


def prepare_tracker_request(request):
    connection = http.client.HTTPConnection("tracker.invalid")
    connection.putrequest("GET", "/v2/buses")
    token = (Path(settings.DATA_DIR) / "tracker.token").read_text()
    connection.putheader("Authorization", "Bearer " + token)


def record_consent_origin(request):
    return ipaddress.ip_address(request.headers["X-Forwarded-For"])


def school_local_time(request):
    return datetime.now(ZoneInfo(settings.SCHOOL_TIME_ZONE))


def add_late_fee(request):
    return Invoice.objects.get(pk=request.data["invoice"]).amount * settings.LATE_FEE_RATE


def export_class_list(request):
    writer = csv.DictWriter(io.StringIO(), fieldnames=["date", "form_group"])
    writer.writerow({"form_group": request.data["form_group"], **request.data["attendance"]})


def build_sender_address(request):
    return Address(addr_spec=request.POST["email"].strip())


def load_payment_reference(request):
    return uuid.UUID(json.loads(request.body)["reference"])


def pupil_by_search_box(request):
    return Pupil.objects.get(pk=request.GET["q"])


def enrol_pupil(request):
    return Pupil.objects.create(**request.data)


def attach_guardian(request):
    pupil = Pupil.objects.get(pk=request.data["pupil"])
    pupil.guardian = request.data["guardian"]


def delete_guardian(request):
    Guardian.objects.get(pk=request.POST["guardian"]).delete()


def messages_for_pupil(request):
    return Message.objects.filter(sender=Pupil.objects.get(pk=request.GET["pupil"]))


def credit_invoice(request):
    with transaction.atomic():
        Invoice.objects.create(amount=-Decimal(request.data["credit"]))


def list_pupils_sorted(request):
    return list(Pupil.objects.order_by(request.GET["sort"]))


def build_reset_link(request):
    return reverse("portal-reset", kwargs={"token": request.POST["token"]}, urlconf=_portal_urls())


def _portal_urls():
    return (path("reset/<uuid:token>/", build_reset_link, name="portal-reset"),)


def check_unsubscribe_link(request):
    return signing.Signer(key=settings.UNSUBSCRIBE_KEY).unsign(request.GET["t"])


def download_certificate(request):
    response = HttpResponse(content_type="application/pdf")
    response["Content-Disposition"] = f"attachment; filename={request.POST['pupil']}.pdf"


def compose_office_mail(request):
    subject = "Re: " + request.POST["subject"]
    return EmailMessage(subject, "Thank you.", "office@school.invalid").message()


def render_greeting(request):
    guardian = Guardian.objects.get(pk=request.GET["guardian"])
    context = Context({"guardian": guardian})
    return Engine().from_string("Dear {{ guardian.name|default:title }}").render(context)


def serialize_guardian(request):
    return GuardianSerializer(Guardian.objects.get(pk=request.query_params["id"])).data


def import_absences(request):
    serializer = AbsenceSerializer(data=request.data, many=True)
    try:
        serializer.is_valid(raise_exception=True)
    except serializers.ValidationError as error:
        raise RuntimeError("Absence import aborted") from error


def pupil_summary(request):
    return JsonResponse({"pupil": Pupil.objects.get(pk=request.GET["pupil"])})
