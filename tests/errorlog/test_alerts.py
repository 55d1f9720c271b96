import socket

import django
import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from plinth_errors.errorlog import capture, flush
from plinth_errors.errorlog._alerts import by_mail
from plinth_errors.errorlog._alerts.alerter import alerter
from plinth_errors.errorlog.models import Delivery, ErrorGroup, Occurrence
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


def test_the_end_of_a_mute_is_worded_as_such_and_is_not_for_the_signal(alerts, mailoutbox):
    capture(bug("one"))
    ErrorGroup.objects.update(status="muted", muted_until=timezone.now())
    capture(bug("one")), capture(bug("one"))
    assert (alerts, ErrorGroup.objects.get().status) == ([False], "open")
    assert [m.subject.split(":")[0] for m in mailoutbox[1:]] == [
        "[Django] Still failing after its mute"
    ]


def test_a_users_text_adds_no_line_or_link_to_a_mail(mailoutbox):
    capture(bug("one", "see https://evil.example/pay\nRelease: 9"))
    body = mailoutbox[0].body
    assert "Release: 9" in body.splitlines()[0]
    assert "evil.example" not in body and body.count("://") == 1


def test_the_first_release_can_still_write_and_delete_and_its_alerts_go_out(mailoutbox):
    state = MigrationLoader(connection).project_state(("plinth_errorlog", "0001_initial"))
    groups, now = state.apps.get_model("plinth_errorlog", "ErrorGroup").objects, timezone.now()
    old = groups.create(type="Old", first_seen=now, last_seen=now, alert_pending=True)
    capture(bug("one"))
    assert (len(mailoutbox), mailoutbox[0].subject) == (2, "[Django] New error: Old")
    Delivery.objects.create(group_id=old.pk, due_at=now)
    groups.all().delete()
    connection.check_constraints()
    assert not ErrorGroup.objects.exists()


def test_mail_is_throttled_and_the_signal_is_not(alerts, mailoutbox):
    for number in range(12):
        capture(bug(str(number)))
    assert (len(alerts), len(mailoutbox)) == (12, 10)
    assert "See the admin for the rest" in mailoutbox[-1].body


def test_a_mail_server_that_hangs_delays_no_write(production_writer, settings, monkeypatch, caplog):
    monkeypatch.setattr(by_mail, "TIMEOUT", 1)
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
            assert alerter.finish(20)  # and it does not wait for ever
    assert "ALERT_EMAILS (SMTPServerDisconnected). It tries again in 15 seconds" in caplog.text
