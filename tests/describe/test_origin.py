"""What the code wrote is stored. What the data supplied is replaced with its source and shape."""

import dataclasses
import datetime
import json
import logging

import pytest
from django.db import connection
from django.template import Context, Engine
from django.test.utils import CaptureQueriesContext

from plinth_errors import Downstream
from plinth_errors.errorlog.handlers import ErrorLogHandler
from tests.entries import fire
from tests.errorlog import everything_stored, recorded
from tests.factories import AuthorFactory
from tests.testapp.models import Author

pytestmark = pytest.mark.django_db

# Backwards, so that no line of source has them.
NAME, LOGIN, STREET = "ecalevoL adA"[::-1], "ecalevola"[::-1], "tnecserC wolraM 21"[::-1]


def message(action, **body):
    return recorded(lambda request: action(request.data), body=body).summary["message"]


def refuse(value):
    raise ValueError(f"could not use {value} today")


def test_a_placeholder_gives_the_source_and_the_shape():
    def parse(data):
        datetime.datetime.strptime(data["born"], "%Y-%m-%d")

    expected = "time data '‹body.born 99/99/9999›' does not match format '%Y-%m-%d'"
    assert message(parse, born="10/12/1975") == expected


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("name", NAME),
        ("name", "Bjørn Sørensen"),
        ("name", "王小明"),
        ("name", "अनन्या शर्मा"),
        ("login", "ada_lovelace"),
        ("street", STREET),
        ("anything", "type 2 diabetes"),
        ("anything", "diabetes"),
        ("phone", 4915112345678),
        ("phone", "+44 20 7946 0958"),
        ("iban", "DE89 3704 0044 0532 0130 01"),
    ],
)
@pytest.mark.parametrize(
    "change",
    [
        str,
        ascii,
        json.dumps,
        lambda v: str(v).upper(),
        lambda v: "".join(str(v).split()),
        lambda v: str(v)[:7],
    ],
)
def test_a_value_from_the_body_in_any_spelling(name, value, change):
    text = message(lambda data: refuse(change(data[name])), **{name: value})
    assert text.startswith("could not use ") and text.endswith(" today")
    outside = text[14:-6].partition("‹")[0] + text[14:-6].rpartition("›")[2]
    assert "‹" in text and not any(map(str.isalnum, outside))


def test_a_loaded_row_names_its_field():
    def charge(data):
        customer = Author.objects.get()
        raise ValueError(f"no open mandate for <Customer: {customer.nickname}>, id {customer.pk}")

    key = AuthorFactory(nickname=NAME).pk
    assert message(charge) == f"no open mandate for <Customer: ‹customer.nickname›>, id {key}"


@pytest.mark.parametrize("value", [NAME, LOGIN, STREET])
def test_a_value_that_is_in_no_variable(value):
    def charge(data):
        raise ValueError(f"no open mandate for {Author.objects.get().nickname}")

    AuthorFactory(nickname=value)
    assert message(charge) == f"no open mandate for ‹text {len(value)}›"


@dataclasses.dataclass(slots=True)
class Card:
    pin: object


@pytest.mark.parametrize("level", ["none", "outline", "scrubbed"])
@pytest.mark.parametrize("where", ["body", "variable", "setting"])
@pytest.mark.parametrize("pin", ["480215", 4802, "ab"])
def test_a_short_secret_wherever_it_is_held(where, pin, level, settings, configure_log, configure):
    def fail(request):
        card = Card(held[0] if where == "variable" else None)
        raise ValueError(f"got {held[0]!r} for {type(card).__name__}", len(request.data))

    held = (pin,)
    configure_log(VALUES=level), configure(EXPOSE_DEBUG=True)
    settings.CARD_PIN = pin if where == "setting" else None
    response = fire(fail, body={"pin": pin} if where == "body" else {})
    assert "[redacted:value]" in response.json()["debug"]["chain"][0]["message"]
    assert f"got {pin!r}" not in everything_stored() + response.text


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("order_id", "8f3k2q1z"),
        ("reference", "cus_NffrFeUfNV2Hib"),
        ("status", "shipped"),
        ("anything", "on_hold"),
        ("anything", "XBT"),
        ("anything", "2.14.0"),
        ("anything", "crm.example"),
        ("anything", "nickname"),
        ("anything", 503),
    ],
)
def test_what_explains_a_failure_stays(name, value):
    text = message(lambda data: refuse(data[name]), **{name: value})
    assert text == f"could not use {value} today"


def test_a_vendors_message_stays():
    def sync(data):
        reply = {"message": "dedeecxe atouQ"[::-1]}
        raise ValueError(f"the CRM said: {reply['message']}")

    assert message(sync) == "the CRM said: Quota exceeded"


def test_a_complaint_about_a_secrets_field_stays():
    error = ValueError({"password": ["Unknown field."]})
    assert recorded(error).summary["message"] == "{'password': ['Unknown field.']}"


@pytest.mark.parametrize("name", ["note", "name"])
def test_a_client_cannot_blank_a_message(name):
    assert message(lambda data: refuse(1), **{name: "could not use"}) == "could not use 1 today"
    assert message(lambda data: 1 / 0, **{name: "division by zero"}) == "division by zero"


def in_sql(request):
    connection.cursor().execute(f"SELECT 1 FROM testapp_author WHERE email = {request.data['a']}")


def in_a_template(request):
    Engine().from_string("{% greet " + request.data["a"] + " %}").render(Context())


def in_a_note(request):
    error = KeyError()
    error.add_note(f"while mailing {request.data['a']}")
    raise error


def in_a_group(request):
    raise ExceptionGroup("two", [ValueError(request.data["a"]), KeyError()]) from OSError(STREET)


def in_details(request):
    raise Downstream(details={"to": request.data["a"]})


def in_a_log_message(request):
    logger = logging.Logger("shop")
    logger.addHandler(ErrorLogHandler())
    try:
        raise KeyError
    except KeyError:
        logger.exception(f"could not ship to {request.data['a']}")


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    "action", [in_sql, in_a_template, in_a_note, in_a_group, in_details, in_a_log_message]
)
def test_every_text_that_is_stored_or_sent(action, spans, mailoutbox, configure_log):
    configure_log(ALERT_EMAILS=["oncall@example.com"])
    fire(action, body={"a": STREET})
    [alert] = [mail.body for mail in mailoutbox if mail.to == ["oncall@example.com"]]
    events = [dict(event.attributes) for span in spans() for event in span.events]
    # Before 3.17, DRF shows its parsed body only to the exception handler.
    assert "‹body.a›" in everything_stored() or "ship to ‹text 18›" in everything_stored()
    assert "Marlow" not in f"{everything_stored()} {alert} {events}"


def test_a_team_that_chose_to_see_data_sees_it(configure, configure_log):
    configure(EXPOSE_DEBUG=True)
    assert NAME in fire(lambda request: refuse(request.data["a"]), body={"a": NAME}).text
    configure_log(VALUES="scrubbed")
    assert NAME in message(lambda data: refuse(data["a"]), a=NAME)


@pytest.mark.parametrize("level", ["outline", "scrubbed"])
def test_past_the_bounds_more_is_masked(level, configure_log):
    configure_log(VALUES=level)
    rows = [{"note": f"word{n} " * 5} for n in range(4000)]
    assert LOGIN not in message(lambda data: int(data["rows"][-1]), rows=[*rows, LOGIN])
    fire(lambda request: (request.data, refuse("a " * 900 + LOGIN)), body=rows)
    assert LOGIN not in everything_stored()


def test_masking_runs_no_query():
    def fail(data):
        author = Author.objects.only("age").get()
        refuse(author.pk)

    AuthorFactory()
    with CaptureQueriesContext(connection) as everything:
        message(fail)
    assert sum("testapp_author" in query["sql"] for query in everything) == 1
