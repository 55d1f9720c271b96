"""Secrets planted everywhere must be in no table, span, alert or `debug` member."""

import base64
import json

import pytest
from django.db import DatabaseError, connection

from plinth_errors.errorlog import capture
from tests.entries import fire
from tests.errorlog import everything_stored, recorded
from tests.factories import AuthorFactory, BookFactory
from tests.testapp.models import Author, Profile

pytestmark = pytest.mark.django_db

# No shape gives these away, and no source line near a failure spells them out.
SECRET = "planted" + "Zq81mK"
CARD = "4111 1111 " + "1111 1111"


@pytest.fixture
def outputs(configure, configure_log, spans, mailoutbox):
    """Fires a failure, and returns all that we stored, exported, mailed and answered."""
    configure(EXPOSE_DEBUG=True)
    configure_log(ALERT_EMAILS=["oncall@example.com"])

    def collect(action, **kwargs):
        response = fire(action, **kwargs)
        [span] = spans()
        [event] = span.events
        [alert] = [mail for mail in mailoutbox if mail.to == ["oncall@example.com"]]
        assert "debug" in response.json()
        parts = [everything_stored(), dict(event.attributes), span.status.description]
        return str([*parts, alert.subject, alert.body, response.content])

    return collect


def echo(request):
    if request.method == "POST":
        request.data if hasattr(request, "data") else request.POST or request.body
    raise ValueError(f"cannot use {SECRET} here")


def basic(pair):
    return "Basic " + base64.b64encode(pair.encode()).decode()


FORM = "application/x-www-form-urlencoded"
NO_AUTHENTICATION = {"authentication_classes": []}
IN_THE_REQUEST = {
    "bearer": {"headers": {"Authorization": f"Bearer {SECRET}"}},
    "basic": {"headers": {"Authorization": basic(f"ada:{SECRET}")}, "view": NO_AUTHENTICATION},
    "api key header": {"headers": {"X-Api-Key": SECRET}},
    "cookie": {"headers": {"Cookie": f"anything={SECRET}"}},
    "query": {"suffix": f"?page=1&access_token={SECRET}"},
    "path": {"suffix": f"{SECRET}/ada/"},
    "json": {"body": {"users": [{"password": SECRET}]}},
    "json in a plain view": {"body": {"password": SECRET}, "entry": "plain"},
    "form": {"body": f"new_password1={SECRET}", "content_type": FORM},
    "form in a plain view": {"body": f"password={SECRET}", "content_type": FORM, "entry": "plain"},
}


@pytest.mark.parametrize("where", IN_THE_REQUEST)
def test_a_value_from_the_request_that_a_message_repeats(where, outputs):
    text = outputs(echo, **IN_THE_REQUEST[where])
    assert SECRET not in text
    assert text.count("cannot use [redacted:value] here") >= 4


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SECRET_KEY", SECRET),
        ("SECRET_KEY_FALLBACKS", [SECRET]),
        ("STRIPE_API_KEY", SECRET),
        ("WAREHOUSE", {"default": {"PASSWORD": SECRET}}),
        ("OTHER_LOG", {"ALERT_URLS": [f"slack://T1/B2/{SECRET}"]}),
        ("BROKER_URL", f"amqp://app:{SECRET}@queue/"),
    ],
)
def test_a_value_from_the_settings(name, value, settings, outputs):
    setattr(settings, name, value)
    assert SECRET not in outputs(echo)


def test_the_rest_of_a_request_is_not_stored_at_all(db):
    def action(request):
        local = [request.data, SECRET]
        raise KeyError(len(local))

    headers = {"X-Thing": SECRET, "Referer": f"https://x.test/{SECRET}"}
    suffix = f"t/{SECRET}/?name={SECRET}&{SECRET}"
    occurrence = recorded(action, suffix=suffix, body={"bio": SECRET}, headers=headers)
    context = dict(occurrence.sample["context"])
    assert (context["Route"], context["Query parameters"]) == ("/drf/<token>/<name>/", "name")
    assert SECRET not in everything_stored()
    assert "127.0.0.1" not in everything_stored()


def in_cause(request):
    raise RuntimeError("outer") from ValueError(f"card {CARD}")


def in_context(request):
    try:
        raise ValueError(f"card {CARD}")
    except ValueError:
        return {}["sku"]


def in_note(request):
    error = RuntimeError()
    error.add_note(f"card {CARD}")
    raise error


def in_group(request):
    raise ExceptionGroup("several", [KeyError(), ExceptionGroup("more", [OSError(CARD)])])


def in_arguments(request):
    raise ValueError("rejected", {"number": CARD})


def in_source(request):
    raise ValueError(len("4111 1111 1111 1111"))


@pytest.mark.parametrize(
    "action", [in_cause, in_context, in_note, in_group, in_arguments, in_source]
)
def test_wherever_an_exception_carries_it(action, outputs):
    text = outputs(action)
    assert CARD not in text
    assert "[redacted:card]" in text


def protected():
    author = Profile.objects.create(author=AuthorFactory()).author
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Profile, "__str__", lambda self: SECRET)
        try:
            author.delete()
        except Exception as error:
            raise RuntimeError(str(error)) from error


DATABASE_TEXTS = {
    "duplicate": lambda: AuthorFactory.create_batch(2, email=SECRET),
    "not null": lambda: AuthorFactory(email=None, nickname=SECRET),
    "check": lambda: BookFactory(title=SECRET, read=11),
    "bad value": lambda: connection.cursor().execute(
        "INSERT INTO testapp_author (age) VALUES (%s)", [SECRET]
    ),
    "bad SQL": lambda: connection.cursor().execute("SELECT nothing_here, %s", [SECRET]),
    "bad syntax": lambda: connection.cursor().execute("SELECT FROM WHERE (%s", [SECRET]),
    "protected": protected,
}


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    "language", ["", pytest.param("de_DE", marks=pytest.mark.only_on("postgresql", "mysql"))]
)
@pytest.mark.parametrize("kind", DATABASE_TEXTS)
def test_row_values_in_a_databases_text(kind, language, outputs, speak):
    def action(request):
        try:
            DATABASE_TEXTS[kind]()
        except Exception as error:
            raise RuntimeError("could not save") from error

    speak(language)
    assert SECRET not in outputs(action)


def test_no_object_is_asked_for_its_repr():
    class Account:
        def __repr__(self):
            return SECRET

    AuthorFactory()
    rows = Author.objects.all()
    capture(ValueError(Account(), [rows], {"a": Account()}))
    assert rows._result_cache is None
    assert json.dumps("(<Account>, [<QuerySet>], {'a': <Account>})") in everything_stored()


@pytest.mark.only_on("mysql")
def test_a_wrapper_of_a_drivers_error_is_not_read_as_the_drivers_own():
    with pytest.raises(DatabaseError) as caught:
        connection.cursor().execute("SELECT FROM")
    rows = Author.objects.all()
    wrapper = ValueError(1064, rows)
    wrapper.__cause__ = caught.value.__cause__
    capture(wrapper)
    assert "(1064, <QuerySet>)" in everything_stored()
