import json
import socket
from datetime import timedelta

import django
import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import F
from django.utils import timezone

from plinth_errors.errorlog import capture, flush
from plinth_errors.errorlog._alerts import by_mail
from plinth_errors.errorlog._alerts.alerter import alerter, send_now
from plinth_errors.errorlog._review.triage import set_status
from plinth_errors.errorlog.models import Delivery, ErrorGroup, Occurrence, SentMessage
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


def let_pass(seconds):
    SentMessage.objects.update(sent_at=F("sent_at") - timedelta(seconds=seconds))
    send_now()


def test_a_burst_is_a_few_mails_and_a_summary_but_a_signal_for_each(alerts, mailoutbox):
    ids = [capture(bug(str(number))) for number in range(12)]
    assert (len(alerts), len(mailoutbox)) == (12, 5)
    let_pass(45)
    assert [m.subject for m in mailoutbox[5:]] == ["[Django] Summary: 7 more alerts"]
    assert [trace_id in mailoutbox[5].body for trace_id in ids] == [False] * 5 + [True] * 7


def test_the_hourly_limit_counts_messages_and_drops_nothing(mailoutbox):
    for _ in range(12):
        capture(bug("one"))
        ErrorGroup.objects.update(status="resolved")
        let_pass(60)
    trace_id = capture(bug("the one that matters"))
    assert len(mailoutbox) == 10
    let_pass(3600 - 12 * 60)
    assert len(mailoutbox) == 11 and trace_id in mailoutbox[-1].body
    assert not Delivery.objects.exists()


def test_stored_alerts_keep_the_form_of_the_last_release(mailoutbox):
    for number in range(6):
        capture(bug(str(number)))
    stored = json.loads(Delivery.objects.get().alert)
    assert list(stored) == ["kind", "group_id", "title", "type", "message", "facts"]
    Delivery.objects.update(alert=json.dumps({**stored, "title": "Old", "footnote": ""}))
    let_pass(45)
    assert mailoutbox[-1].subject == "[Django] Old"


def test_projects_that_share_an_error_each_hear_of_it(configure_log, mailoutbox):
    def fail_in_each():
        for service in ("silent", "shop", "billing") * 2:
            emails = [] if service == "silent" else [f"{service}@example.com"]
            configure_log(SERVICE=service, ALERT_EMAILS=emails)
            capture(bug("shared"))

    fail_in_each()
    set_status(ErrorGroup.objects.all(), "resolved")
    fail_in_each()
    assert [(m.subject.split()[1], m.to[0].partition("@")[0]) for m in mailoutbox] == [
        *(("New", "shop"), ("New", "billing"), ("Regression:", "shop"), ("Regression:", "billing"))
    ]


def test_resolved_in_the_next_release(alerts, configure_log):
    def fail_under(*releases):
        for release in releases:
            configure_log(RELEASE=release)
            capture(bug("one"))
        group = ErrorGroup.objects.get()
        return group.status, group.waits_for_release, group.count

    fail_under("f00d", "beef", "cafe")
    line = set_status(ErrorGroup.objects.all(), "resolved", next_release=True)
    assert line == "Resolved in the next release."
    assert (fail_under("beef", "f00d", "cafe"), alerts) == (("resolved", True, 6), [False])
    assert (fail_under("0abc"), alerts) == (("open", False, 7), [False, True])
    set_status(ErrorGroup.objects.all(), "resolved")
    assert fail_under("beef") == ("open", False, 8)


def test_the_next_release_needs_a_release():
    capture(bug("one"))
    with pytest.raises(ValueError, match="set RELEASE"):
        set_status(ErrorGroup.objects.all(), "resolved", next_release=True)
    assert ErrorGroup.objects.get().status == "open"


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
