import json
import logging
import uuid

from django.utils.deprecation import MiddlewareMixin
from sentry_sdk.transport import Transport

events = []


def write_row(*facts):
    """Into a table that every project has."""
    from django.contrib.auth.models import Group

    Group.objects.create(name=json.dumps([uuid.uuid4().hex[:8], *facts]))


class RowHandler(logging.Handler):
    def emit(self, record):
        write_row("log", record.levelname, record.exc_info and record.exc_info[0].__name__)


class Tracker(MiddlewareMixin):
    def process_exception(self, request, exception):
        write_row("tracker", type(exception).__name__)


class SentryTransport(Transport):
    def capture_envelope(self, envelope):
        if event := envelope.get_event():
            events.append(event)


def wrapping_handler(exc, context):
    from plinth_errors.drf import exception_handler

    return exception_handler(exc, context)
