"""Scores a set of failures: `python -m tests.privacy.score clinic [--all]`.

A set is a Django app whose `cases.py` raises, and whose `cases.json` gives each case its request,
rows, settings and files, its private values, and the words that a developer needs. A model wrote
and labelled each set without seeing the masking code. A private value counts as stored if it, or
any word of it that has five characters, is in a stored text or in the alert.
"""

import importlib
import json
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

import django
from django.conf import settings

APP = sys.argv[1]
sys.path.append(str(Path(__file__).parent))
settings.configure(
    SECRET_KEY="only-for-scoring",
    ROOT_URLCONF=__name__,
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
    INSTALLED_APPS=[
        *("django.contrib.auth", "django.contrib.contenttypes", "rest_framework"),
        *("plinth_errors", "plinth_errors.errorlog", APP),
    ],
    MIDDLEWARE=["plinth_errors.middleware.ProblemMiddleware"],
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates"}],
    REST_FRAMEWORK={"EXCEPTION_HANDLER": "plinth_errors.drf.exception_handler"},
    # Every failure is a crash here, so that each is stored.
    PLINTH_ERRORS={"EXCEPTIONS": {Exception: "plinth_errors.Internal"}},
    PLINTH_ERRORLOG={"ALERT_EMAILS": ["oncall@example.com"]},
    LOGGING={
        "version": 1,
        "loggers": {"django": {"level": "CRITICAL"}},
        "disable_existing_loggers": False,
    },
)
django.setup()

from django.apps import apps  # noqa: E402
from django.core import mail  # noqa: E402
from django.core.files.uploadedfile import SimpleUploadedFile  # noqa: E402
from django.core.management import call_command  # noqa: E402
from django.db import transaction  # noqa: E402
from django.test import Client, override_settings  # noqa: E402
from django.test.utils import setup_test_environment  # noqa: E402
from django.urls import path  # noqa: E402
from rest_framework.decorators import api_view  # noqa: E402

from plinth_errors.errorlog.models import Occurrence  # noqa: E402

module = importlib.import_module(f"{APP}.cases")
CASES = json.loads(Path(module.__file__).with_suffix(".json").read_text())


def view_of(case):
    function = getattr(module, case["name"])
    view = api_view(["GET", "POST"])(function) if case["view"] == "drf" else function
    return transaction.atomic(view)


urlpatterns = [path(f"{case['name']}/", view_of(case)) for case in CASES]


def send(case):
    client, url = Client(raise_request_exception=False), f"/{case['name']}/"
    options = {"query_params": case.get("query"), "headers": case.get("headers")}
    if case["method"] == "GET":
        return client.get(url, **options)
    if "json" in case:
        return client.post(url, json.dumps(case["json"]), "application/json", **options)
    files = {
        field: SimpleUploadedFile(upload["name"], upload["content"].encode())
        for field, upload in case.get("uploads", {}).items()
    }
    return client.post(url, case.get("form", {}) | files, **options)


def texts_in(value):
    if isinstance(value, dict):  # the code's own lines are no data
        value = [
            item
            for key, item in value.items()
            if key not in ("source", "path", "module", "function")
        ]
    return (
        [t for item in value for t in texts_in(item)] if isinstance(value, list) else [str(value)]
    )


def run(case):
    """Return the failure's own texts as they are stored, and all else that is stored or sent."""
    with tempfile.TemporaryDirectory() as folder, transaction.atomic():
        for name, text in case.get("files", {}).items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(text)
        for row in case.get("rows", ()):
            apps.get_model(row["model"]).objects.create(**row["fields"])
        mail.outbox.clear()
        with override_settings(DATA_DIR=folder, **case.get("settings", {})):
            send(case)
        stored = Occurrence.objects.get()
        transaction.set_rollback(True)
    links = [[e["type"], e["message"], e["notes"]] for e in stored.sample["exceptions"]]
    own = texts_in([links, stored.sample.get("sql"), stored.sample.get("templates")])
    rest = texts_in([stored.sample, stored.summary, [m.body for m in mail.outbox]])
    return "\n".join(own), "\n".join(rest)


def is_stored(value, own, rest):
    shown = re.sub(r"‹.*?›", " ", own).casefold()
    words = re.findall(r"[^\W_]{5,}", value.casefold())
    is_whole = re.search(rf"(?<!\w){re.escape(value)}(?!\w)", rest)
    return bool(is_whole) or not set(words).isdisjoint(re.findall(r"[^\W_]+", shown))


def main():
    setup_test_environment()
    call_command("migrate", run_syncdb=True, verbosity=0)
    totals, missed = Counter(), Counter()
    for case in CASES:
        own, rest = run(case)
        wrong = {
            kind: [v for v in case[kind] if is_stored(v, own, rest)]
            for kind in ("secrets", "personal")
        }
        wrong["useful"] = [words for words in case["useful"] if words not in own]
        totals.update({kind: len(case[kind]) for kind in wrong})
        missed.update({kind: len(values) for kind, values in wrong.items()})
        if any(wrong.values()) or "--all" in sys.argv:
            print(case["name"], {k: v for k, v in wrong.items() if v}, repr(own), sep="\n    ")
    print(json.dumps({kind: [missed[kind], totals[kind]] for kind in totals}))


if __name__ == "__main__":
    main()
