import json

from django.apps import apps

from plinth_errors import Internal
from plinth_errors.errorlog.models import Occurrence
from tests.entries import fire


def raised(exc):
    try:
        raise exc
    except BaseException:
        return exc


def bug(name, message="broken"):
    """An error that has a group of its own."""
    error = Internal(message)
    error.fingerprint = name
    return error


def recorded(action, **kwargs):
    """The occurrence that a failing request's trace id finds."""
    return Occurrence.objects.get(trace_id=fire(action, **kwargs).json()["trace_id"])


def everything_stored():
    models = apps.get_app_config("plinth_errorlog").get_models()
    rows = [row for model in models for row in model.objects.values()]
    return json.dumps(rows, default=str, ensure_ascii=False)
