import csv
import io
import json
from pathlib import Path

from django.conf import settings


def payload(request):
    return json.loads(request.body)


def data_path(*parts):
    return Path(settings.DATA_DIR).joinpath(*parts)


def csv_rows(upload):
    return list(csv.DictReader(io.StringIO(upload.read().decode("utf-8-sig"))))


def stash(upload):
    target = data_path(upload.name)
    target.write_bytes(upload.read())
    return target
