"""Failures raised by the standard library, Django and Django REST framework."""

import configparser
import enum
import ipaddress
import json
import shutil
import subprocess
import sys
import uuid
import zipfile
from dataclasses import dataclass
from datetime import date, datetime
from email.headerregistry import Address
from pathlib import PurePosixPath
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core import signing
from django.core.mail import EmailMessage
from django.http import HttpResponse
from django.urls import reverse
from rest_framework import serializers

from .helpers import csv_rows, data_path, payload
from .models import Lease, PayoutAccount, Tenant, Ticket


class PetPolicy(enum.Enum):
    NONE = "none"
    CATS = "cats"
    ANY = "any"


@dataclass
class Viewing:
    listing_id: int
    starts_at: str


class CoSignerSerializer(serializers.Serializer):
    co_signer = serializers.SlugRelatedField(slug_field="username", queryset=Tenant.objects.all())


def parse_birth_date_strictly(request):
    return datetime.strptime(request.POST["date_of_birth"], "%Y-%m-%d").date()


def compute_child_ages(request):
    return [date.today() - date.fromisoformat(c["born"]) for c in request.data["children"]]


def split_house_number(request):
    lease = Lease.objects.get(pk=request.GET["lease"])
    return int(lease.address.split(",")[0])


def parse_declared_income(request):
    return float(request.data["monthly_income"])


def set_lockbox_pin(request):
    return int(request.POST["pin"].strip())


def choose_pet_policy(request):
    return PetPolicy(request.data["pets"].lower())


def match_bank_statement(request):
    accounts = {a.iban: a for a in PayoutAccount.objects.all()}
    unpaid = list(accounts)
    for row in csv_rows(request.FILES["file"]):
        del unpaid[unpaid.index(row["iban"].replace(" ", ""))]


def open_reference_letter(request):
    tenant = Tenant.objects.get(pk=request.GET["tenant"])
    name = tenant.full_name.lower().replace(" ", "_")
    return data_path("references", f"{name}.pdf").read_bytes()


def archive_payslip(request):
    name = request.data["document"]
    return shutil.move(data_path("inbox", name), data_path("archive"))


def read_screening_bundle(request):
    with zipfile.ZipFile(data_path("bundle.zip"), "a") as bundle:
        return bundle.read(f"reports/{request.query_params['email']}.json")


def load_bank_credentials(request):
    config = configparser.ConfigParser()
    config.read(data_path("bank.ini"))
    return dict(config["sftp"])


def load_mail_credentials(request):
    config = configparser.ConfigParser()
    config.read(data_path("mail.ini"))
    return config.get("smtp", "password")


def encrypt_lease_document(request):
    command = [sys.executable, "-S", str(data_path("seal.py"))]
    command += ["--password", request.data["document_password"]]
    subprocess.run(command, check=True, capture_output=True)


def read_sms_gateway_port(request):
    return urlsplit(settings.SMS_GATEWAY_URL).port


def record_signing_address(request):
    return ipaddress.ip_address(request.headers["X-Forwarded-For"])


def build_reply_address(request):
    ticket = Ticket.objects.get(pk=request.data["ticket"])
    return Address(addr_spec=ticket.reporter)


def parse_invitation_id(request):
    return uuid.UUID(request.GET["invitation"])


def book_viewing(request):
    return Viewing(**payload(request))


def load_building_timezone(request):
    return ZoneInfo(settings.BUILDING_TIME_ZONE)


def serialise_rent_ledger(request):
    return json.dumps(list(Lease.objects.values("id", "rent")))


def find_tenant_by_reference(request):
    return Tenant.objects.get(pk=request.query_params["ref"])


def create_tenant_from_form(request):
    return Tenant.objects.create(**request.POST.dict())


def assign_lease_tenant(request):
    return Lease(tenant=request.data["tenant"], address=request.data["address"])


def erase_tenant(request):
    return Tenant.objects.get(pk=request.data["tenant"]).delete()


def register_duplicate_tenant(request):
    return Tenant.objects.create(**request.data)


def notify_ticket_owner(request):
    subject = f"New ticket: {request.POST['summary']}"
    return EmailMessage(subject, "See the dashboard.", to=[]).message()


def forward_provider_token(request):
    response = HttpResponse()
    response["X-Screening-Token"] = data_path("secrets", "screening_token").read_text()
    return response


def serve_tenant_document(request):
    return PurePosixPath(request.GET["path"]).relative_to("/srv/documents")


def verify_magic_link(request):
    return signing.Signer(salt="rentals.login").unsign(request.GET["token"])


def link_to_owner_portal(request):
    return reverse("owner-statement", kwargs={"pk": request.GET["account"]})


def add_co_signer(request):
    CoSignerSerializer(data=payload(request)).is_valid(raise_exception=True)


def validate_consent_flag(request):
    field = serializers.ChoiceField(["granted", "refused"])
    return field.run_validation(payload(request)["credit_check_consent"])


def sort_leases(request):
    return list(Lease.objects.order_by(request.query_params["ordering"]))
