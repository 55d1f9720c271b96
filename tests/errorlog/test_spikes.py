import json
import time
import uuid

import pytest

from plinth_errors.errorlog._alerts.alerter import send_now
from plinth_errors.errorlog._alerts.spikes import WINDOW
from plinth_errors.errorlog._clock import hour_of
from plinth_errors.errorlog._collect.buffer import Batch, Tally
from plinth_errors.errorlog._collect.fingerprint import Bug
from plinth_errors.errorlog._write.batch import write_batch
from plinth_errors.errorlog.models import Delivery, ErrorGroup
from plinth_errors.errorlog.signals import group_alert

pytestmark = pytest.mark.django_db

BUG = Bug("one", "KeyError", "shop.pay", "internal")
START = (time.time() // WINDOW - 1000) * WINDOW


@pytest.fixture(autouse=True)
def mail(configure_log):
    configure_log(ALERT_EMAILS=["oncall@example.com"])


def write(minute, count, bug=BUG, minutes=0):
    now = START + minute * 60
    tally = Tally(bug, now - minutes * 60, now)
    tally.by_hour[hour_of(now)] = count
    return write_batch(Batch(uuid.uuid4(), [tally], is_last=True), None)


def spikes(counts, **options):
    """The minutes at which a spike is queued."""
    found = []
    for minute, count in counts.items():
        write(minute, count, **options)
        found += (
            minute for row in Delivery.objects.all() if json.loads(row.alert)["kind"] == "spike"
        )
        Delivery.objects.all().delete()
    return found


def steady(start, end, count):
    return dict.fromkeys(range(start, end, 5), count)


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ({0: 1, 60: 49}, []),
        ({0: 1, 60: 25, 61: 25, 62: 500}, [61]),
        ({0: 1, 64: 49, 65: 60}, [65]),
        ({0: 1} | steady(5, 120, 5000), []),
        ({0: 1} | steady(60, 240, 5000), [60]),
        (steady(0, 60, 100) | {60: 800}, []),
        (steady(0, 60, 100) | {60: 1000}, [60]),
        ({0: 1, 60: 600, 120: 600, 180: 600}, [60]),
        ({0: 1, 60: 600, 360: 600}, [60, 360]),
        ({0: 1} | steady(60, 90, 60) | {90: 6000}, [60, 90]),
        ({0: 1, 60: 1, 30: 500}, []),
    ],
    ids=[
        "too few",
        "over several batches",
        "across two windows",
        "a new error's first burst",
        "a storm that goes on",
        "busy, and a little busier",
        "busy, and ten times that",
        "an hourly job",
        "again after a calm",
        "ten times worse again",
        "written late",
    ],
)
def test_the_rule(counts, expected):
    assert spikes(counts) == expected


def test_an_outages_backlog_is_no_spike():
    assert spikes(steady(0, 30, 10)) == spikes({90: 120}, minutes=60) == []


def test_a_warning_never_spikes():
    assert spikes({0: 1, 60: 500}, bug=BUG._replace(is_warning=True)) == []


@pytest.mark.parametrize("status", ["muted", "resolved"])
def test_nor_does_a_muted_error_or_a_regressions_first_burst(status):
    write(0, 1)
    ErrorGroup.objects.update(status=status)
    assert spikes({60: 1} | steady(61, 100, 500)) == []


def test_a_busy_group_from_an_older_release_starts_from_its_average():
    write(0, 1)
    ErrorGroup.objects.update(pace=None, count=1200)
    assert spikes({60: 100, 61: 900}) == [61]


def test_a_spike_is_no_new_error(mailoutbox):
    write(0, 1), send_now()
    write(60, 1)
    heard = []

    def listen(**kwargs):
        heard.append(kwargs)

    group_alert.connect(listen)
    assert write(60, 60)
    send_now()
    group_alert.disconnect(listen)
    assert (heard, mailoutbox[-1].subject) == ([], "[Django] Spike: KeyError in shop.pay")
    assert "Rate: 61 within 5 minutes, usually 1 at most" in mailoutbox[-1].body
