"""Failures raised by the standard library, Django and Django REST framework."""

import configparser
import enum
import ipaddress
import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from datetime import date, datetime
from email.headerregistry import Address
from fractions import Fraction
from pathlib import Path
from wsgiref.headers import Headers

from django.conf import settings
from django.core import signing
from django.db import transaction
from django.db.models import UUIDField
from django.http import HttpResponse
from django.urls import reverse
from rest_framework import serializers
from rest_framework.renderers import JSONRenderer

from .models import Employee, Invoice, Patient


class LeaveReason(enum.Enum):
    HOLIDAY = "holiday"
    SICK = "sick"
    PARENTAL = "parental"


@dataclass
class NextOfKin:
    name: str
    phone: str


class InvoiceSummarySerializer(serializers.Serializer):
    id = serializers.IntegerField()
    due_on = serializers.DateField()


class PatientCardSerializer(serializers.Serializer):
    floor = serializers.IntegerField(source="street")


def _data_file(*parts):
    return Path(settings.DATA_DIR).joinpath(*parts)


def verify_caller_birth_date(request):
    return datetime.strptime(request.POST["dob"], "%Y-%m-%d").date()


def vaccination_schedule(request):
    return date.fromisoformat(request.data["child"]["born"][:10].strip())


def national_id_checksum(request):
    return int(request.data["national_id"]) % 97


def weight_based_dose(request):
    return float(request.POST["weight"]) * 0.5


def program_door_controller(request):
    return int(Employee.objects.get(pk=request.GET["id"]).door_pin).to_bytes(4)


def file_leave_request(request):
    return LeaveReason(request.data["reason"].lower())


def rota_for_current_user(request):
    rota = {}
    try:
        return rota[request.headers["X-Remote-User"].rpartition("\\")[2]]
    except KeyError as exc:
        raise LookupError("rota lookup failed") from exc


def waiting_room_position(request):
    return request.data["waiting"].index(request.data["called"]) + 1


def store_uploaded_result(request):
    scan = request.FILES["scan"]
    with _data_file("results", scan.name).open("wb") as target:
        shutil.copyfileobj(scan, target)


def create_personnel_folder(request):
    _data_file("personnel", request.data["username"]).mkdir()


def load_fax_settings(request):
    config = configparser.ConfigParser()
    config.read(_data_file("fax.ini"))
    return config["fax"]


def payroll_transfer_login(request):
    config = configparser.ConfigParser()
    config.read_string(_data_file("payroll.ini").read_text())
    return config.get("sftp", "login"), config.get("sftp", "pass")


def run_encrypted_backup(request):
    script = str(_data_file("tools", "backup.py"))
    command = [sys.executable, script, "--passphrase", settings.BACKUP_PASSPHRASE]
    subprocess.run(command, check=True, capture_output=True)


def audit_client_address(request):
    return ipaddress.ip_address(request.headers["X-Forwarded-For"])


def split_tablet_dose(request):
    return Fraction(request.data["dose"])


def add_next_of_kin(request):
    return NextOfKin(**request.data)


def load_tariffs(request):
    return json.loads(_data_file("tariffs.json").read_text())


def statement_recipient(request):
    return Address(request.data["name"], addr_spec=request.data["email"])


def sms_gateway_headers(request):
    headers = Headers()
    headers["X-Gateway-Auth"] = settings.SMS_TOKEN
    return headers


def invoices_of_patient(request):
    return list(Invoice.objects.filter(patient_id=request.GET["patient"]))


def quick_create_patient(request):
    with transaction.atomic():
        return Patient.objects.create(**request.data)


def apply_pay_review(request):
    with transaction.atomic():
        staff = Employee.objects.filter(pk=request.data["id"])
        return staff.update(salary=request.data["payroll"]["salary"])


def bill_staff_treatment(request):
    employee = Employee.objects.get(pk=request.data["employee"])
    return Invoice(patient=employee, total=30)


def erase_patient(request):
    Patient.objects.get(pk=request.data["patient"]).delete()


def issue_credit_note(request):
    with transaction.atomic():
        Invoice.objects.create(patient_id=request.data["patient"], total=request.data["total"])


def sorted_patient_list(request):
    return list(Patient.objects.order_by(request.GET["sort"]))


def download_result_letter(request):
    response = HttpResponse(content_type="application/pdf")
    filename = "{name} - {test}.pdf".format(**request.POST.dict())
    response["Content-Disposition"] = f'attachment; filename="{filename}"'
    return response


def invoice_download_link(request):
    return reverse("invoice-pdf", args=[request.data["invoice"]])


def accept_staff_invitation(request):
    return signing.loads(request.GET["code"], salt="invitation")


def invoice_summary(request):
    return InvoiceSummarySerializer(Invoice.objects.get(pk=request.data["id"])).data


def home_visit_card(request):
    patient = Patient.objects.get(pk=request.query_params["id"])
    return JSONRenderer().render(PatientCardSerializer(patient).data)


def look_up_booking_reference(request):
    return UUIDField().to_python(request.POST["ref"])


def my_open_invoices(request):
    me = Employee.objects.get(pk=request.data["id"])
    return list(Invoice.objects.filter(patient=me, status=Invoice.Status.SENT))
