import socket

import django
import pytest
from django.utils import timezone

from plinth_errors.errorlog import capture, flush
from plinth_errors.errorlog.models import ErrorGroup, Occurrence
from plinth_errors.errorlog.signals import group_alert
from tests.errorlog import bug

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def alerts(configure_log):
    configure_log(ALERT_EMAILS=["oncall@example.com"], ADMIN_URL="https://shop.example/admin")
    heard = []

    def listen(group, regressed, **kwargs):
        heard.append(regressed)

    group_alert.connect(listen)
    yield heard
    group_alert.disconnect(listen)


def test_a_new_group_and_a_regression_alert_once_each(alerts, mailoutbox):
    trace_id = capture(bug("one", "<b>line\nBcc: x"))
    capture(bug("one"))
    ErrorGroup.objects.update(status="resolved", resolved_at=timezone.now())
    capture(bug("one")), capture(bug("one"))
    group, (new, regression) = ErrorGroup.objects.get(), mailoutbox
    assert (alerts, group.status, group.regressed) == ([False, True], "open", True)
    assert new.subject.startswith("[Django] New error: ")
    assert regression.subject.startswith("[Django] Regression: ")
    assert trace_id in new.body
    assert f"https://shop.example/admin/plinth_errorlog/errorgroup/{group.pk}/change/" in new.body
    assert new.message().get_content_type() == "text/plain"


def test_a_muted_group_only_counts(alerts):
    capture(bug("one"))
    ErrorGroup.objects.update(status="muted")
    occurrence = Occurrence.objects.get(trace_id=capture(bug("one")))
    assert (occurrence.group.status, occurrence.group.count) == ("muted", 2)
    assert (alerts, occurrence.sampled) == ([False], False)


def test_mail_is_throttled_and_the_signal_is_not(alerts, mailoutbox):
    for number in range(12):
        capture(bug(str(number)))
    assert (len(alerts), len(mailoutbox)) == (12, 10)
    assert "See the admin for the rest" in mailoutbox[-1].body


def test_a_mail_server_that_hangs_delays_no_write(production_writer, settings):
    backend = "django.core.mail.backends.smtp.EmailBackend"
    with socket.create_server(("127.0.0.1", 0)) as server:
        host, port = server.getsockname()
        if django.VERSION >= (6, 1):
            options = {"host": host, "port": port}
            settings.MAILERS = {"default": {"BACKEND": backend, "OPTIONS": options}}
        else:
            settings.EMAIL_BACKEND, settings.EMAIL_HOST, settings.EMAIL_PORT = backend, host, port
        capture(bug("one"))
        server.settimeout(30)
        with server.accept()[0]:  # the mailer now waits for a greeting
            capture(bug("two"))
            assert flush()
            assert Occurrence.objects.count() == 2
