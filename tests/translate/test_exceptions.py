"""Each failure, through each entry point, under WSGI and ASGI."""

import copy
import json
import logging
from typing import NamedTuple

import pytest
from django.contrib.auth.models import User
from django.core import exceptions as django
from django.http import Http404, HttpResponse, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from django.template import engines
from django.template.response import SimpleTemplateResponse
from rest_framework import exceptions as drf
from rest_framework.authentication import BasicAuthentication

import plinth_errors as pe
from plinth_errors._statuses import BY_STATUS
from tests.entries import ENTRIES, SERVERS, fire, send, without_ids

SECRET = "text-for-nobody"


class PaymentRequired(pe.Conflict):
    status = 402


class OutOfCredit(pe.Conflict):
    status, code, title = 402, "out_of_credit", "Out of credit"


class Lookalike(Exception):
    status_code, detail = 404, SECRET


def api_exception(status, code=None):
    attributes = {"status_code": status, "default_code": code or "error"}
    return type("Custom", (drf.APIException,), attributes)("for the client")


class Case(NamedTuple):
    exc: BaseException
    status: int
    code: str
    reason: str | None = None


VOCABULARY = [
    (pe.NotFound, "not_found", 404, "Not found", False),
    (pe.Conflict, "conflict", 409, "Conflict", False),
    (pe.PermissionDenied, "permission_denied", 403, "Permission denied", False),
    (pe.Validation, "validation", 422, "Validation failed", False),
    (pe.Unauthenticated, "unauthenticated", 401, "Unauthenticated", False),
    (pe.Internal, "internal", 500, "Internal error", False),
    (pe.BadRequest, "bad_request", 400, "Bad request", False),
    (pe.MethodNotAllowed, "method_not_allowed", 405, "Method not allowed", False),
    (pe.NotAcceptable, "not_acceptable", 406, "Not acceptable", False),
    (pe.RequestTimeout, "request_timeout", 408, "Request timeout", True),
    (pe.Gone, "gone", 410, "Gone", False),
    (pe.PreconditionFailed, "precondition_failed", 412, "Precondition failed", False),
    (pe.PayloadTooLarge, "payload_too_large", 413, "Payload too large", False),
    (pe.UnsupportedMediaType, "unsupported_media_type", 415, "Unsupported media type", False),
    (pe.RateLimited, "rate_limited", 429, "Rate limited", True),
    (pe.Canceled, "canceled", 499, "Request canceled", False),
    (pe.Unimplemented, "not_implemented", 501, "Not implemented", False),
    (pe.Downstream, "downstream", 502, "Downstream error", True),
    (pe.Unavailable, "unavailable", 503, "Unavailable", True),
    (pe.Timeout, "timeout", 504, "Timeout", True),
]
CASES = [
    *(Case(cls(), status, code) for cls, code, status, _, _ in VOCABULARY),
    Case(pe.AlreadyExists(), 409, "conflict", "already_exists"),
    Case(pe.InvalidToken(), 401, "unauthenticated", "invalid_token"),
    Case(pe.ExpiredToken(), 401, "unauthenticated", "expired_token"),
    Case(pe.Maintenance(), 503, "unavailable", "maintenance"),
    Case(pe.DownstreamTimeout(), 504, "timeout", "downstream_timeout"),
    Case(
        pe.Internal(SECRET, reason=SECRET, fields={"a": SECRET}, details={"a": SECRET}),
        500,
        "internal",
    ),
    Case(PaymentRequired(), 402, "client_error"),
    Case(OutOfCredit(), 402, "out_of_credit"),
    Case(drf.ValidationError({"a": "no"}), 422, "validation"),
    Case(drf.ParseError(), 400, "bad_request"),
    Case(drf.NotAuthenticated(), 401, "unauthenticated"),
    Case(drf.AuthenticationFailed(), 401, "unauthenticated"),
    Case(drf.PermissionDenied(code="trial_over"), 403, "permission_denied", "trial_over"),
    Case(drf.NotFound(), 404, "not_found"),
    Case(drf.APIException(SECRET), 500, "internal"),
    Case(api_exception(402, "pay_up"), 402, "client_error", "pay_up"),
    Case(api_exception(499), 499, "canceled"),
    Case(api_exception(507), 507, "server_error"),
    Case(Http404(), 404, "not_found"),
    Case(django.PermissionDenied(), 403, "permission_denied"),
    Case(django.ValidationError("no"), 422, "validation"),
    Case(django.BadRequest(SECRET), 400, "bad_request"),
    Case(django.SuspiciousOperation(SECRET), 400, "bad_request"),
    Case(MultiPartParserError(SECRET), 400, "bad_request"),
    Case(UnreadablePostError(SECRET), 499, "canceled"),
    Case(TimeoutError(SECRET), 504, "timeout"),
    Case(KeyError(SECRET), 500, "internal"),
    Case(RecursionError(SECRET), 500, "internal"),
    Case(User.DoesNotExist(SECRET), 500, "internal"),
    Case(Lookalike(SECRET), 500, "internal"),
    Case(ExceptionGroup(SECRET, [pe.Gone(), ExceptionGroup("", [pe.Gone()])]), 410, "gone"),
    Case(ExceptionGroup(SECRET, [pe.Gone(), pe.Conflict()]), 500, "internal"),
    Case(ExceptionGroup(SECRET, [pe.Timeout()]), 500, "internal"),
]


def test_the_vocabulary_is_closed():
    assert {row[0] for row in VOCABULARY} == set(BY_STATUS.values())


@pytest.mark.parametrize(("cls", "code", "status", "title", "retryable"), VOCABULARY)
def test_the_whole_body(cls, code, status, title, retryable):
    assert without_ids(fire(cls("why"))) == {
        "type": f"https://plinth.run/errors/{code}",
        "title": title,
        "status": status,
        "detail": "an internal error occurred" if status == 500 else "why",
        "code": code,
        "retryable": retryable,
    }


@pytest.mark.parametrize("server", SERVERS)
@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{type(case.exc).__name__}-{case.status}")
def test_one_answer_and_one_record(case, entry, server, caplog, settings):
    settings.ADMINS = []
    caplog.set_level(logging.INFO, "django.request")
    response = fire(copy.copy(case.exc), entry, server)
    body = response.json()
    assert response["Content-Type"] == "application/problem+json"
    assert (response.status_code, body["status"]) == (case.status, case.status)
    assert (body["code"], body.get("reason")) == (case.code, case.reason)
    assert ("instance" in body) == (case.status >= 500)
    assert ("WWW-Authenticate" in response) == (case.status == 401)
    assert "Allow" in response or case.status != 405
    assert response["X-Request-Id"] == body["trace_id"]
    assert response["Cache-Control"] == "no-store"
    assert SECRET not in response.text
    assert len([r for r in caplog.records if r.name.startswith("django.")]) == 1


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{type(case.exc).__name__}-{case.status}")
def test_the_handler_works_alone(case, no_middleware, settings):
    settings.ADMINS = []
    response = fire(copy.copy(case.exc))
    assert (response.status_code, response.data["code"]) == (case.status, case.code)
    assert response["X-Request-Id"] == response.data["trace_id"]


@pytest.mark.parametrize("server", SERVERS)
class TestWhatNeverReachesAView:
    def check(self, response, status, caplog):
        assert (response.status_code, response.json()["status"]) == (status, status)
        assert int(
            response["Content-Length"] if "Content-Length" in response else len(response.content)
        ) == len(response.content)
        assert len(caplog.records) == 1

    @pytest.mark.parametrize("debug", [False, True])
    def test_unknown_url(self, server, caplog, settings, debug):
        settings.DEBUG = debug
        self.check(send("/nowhere", server), 404, caplog)

    def test_csrf(self, server, caplog):
        self.check(send("/form/", server, "POST", csrf=True), 403, caplog)

    def test_bad_host(self, server, caplog, settings):
        settings.ALLOWED_HOSTS = ["elsewhere.example"]
        settings.ADMINS = []
        self.check(send("/form/", server), 400, caplog)
        assert caplog.records[0].name == "django.security.DisallowedHost"

    def test_wrong_method(self, server, caplog):
        response = send("/form/", server)
        self.check(response, 405, caplog)
        assert response["Allow"] == "POST"

    def test_a_view_that_returns_nothing(self, server, caplog):
        self.check(fire(lambda request: None, "custom", server), 500, caplog)

    def test_a_crash_in_rendering(self, server, caplog):
        template = engines["django"].from_string("{% url 'no-such-name' %}")
        self.check(fire(lambda r: SimpleTemplateResponse(template), "custom", server), 500, caplog)

    @pytest.mark.parametrize("entry", ENTRIES)
    def test_an_oversized_body(self, server, entry, caplog, settings):
        settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 10
        self.check(fire(lambda r: r.body, entry, server, body="x" * 20), 413, caplog)
        assert caplog.records[0].name == "django.security.RequestDataTooBig"


@pytest.mark.parametrize("body", ['{"a": ', "[" * 50_000 + "]" * 50_000, b"\xff\xfe\xfd"], ids=len)
@pytest.mark.parametrize(
    ("entry", "parse"), [("drf", lambda r: r.data), ("plain", lambda r: json.loads(r.body))]
)
def test_a_body_that_does_not_parse(entry, parse, body):
    assert fire(parse, entry, body=body).json()["code"] == "bad_request"


def test_other_bad_json_is_our_own_fault():
    assert fire(lambda r: r.body and json.loads("{"), "plain", body="{}").status_code == 500


@pytest.mark.parametrize("exc", [Http404, django.PermissionDenied])
def test_djangos_text_is_sent_from_drf_views_only(exc):
    assert fire(exc("why")).json()["detail"] == "why"
    assert "why" not in fire(exc("why"), "plain").text


def test_the_outermost_exception_decides():
    outer = RuntimeError()
    outer.__cause__ = pe.NotFound()
    assert fire(outer).status_code == 500


def test_mapped_exceptions(configure):
    configure(
        EXCEPTIONS={
            LookupError: pe.Gone,
            "builtins.KeyError": "plinth_errors.Conflict",
            Http404: pe.Gone,
        }
    )
    assert fire(IndexError(SECRET)).json()["detail"] == pe.Gone.default_detail
    assert fire(KeyError(), "plain").status_code == 409
    assert fire(Http404()).status_code == 410
    assert fire(pe.NotFound()).status_code == 404


def test_validation_status(configure):
    configure(VALIDATION_STATUS=400, TYPE_BASE_URI="/problems/")
    body = fire(pe.Validation()).json()
    assert (body["status"], body["type"]) == (400, "/problems/validation")
    assert fire(api_exception(422)).status_code == 422


def test_a_redirect_raised_as_an_api_exception_is_no_failure():
    response = fire(api_exception(302))
    assert (response.status_code, response.json()) == (302, {"detail": "for the client"})


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("content_type", ["text/html", "application/json"])
def test_a_views_own_error_response_is_left_alone(entry, content_type):
    response = fire(lambda r: HttpResponse("mine", content_type, 400), entry)
    assert (response.status_code, response.content) == (400, b"mine")


@pytest.mark.breaks_us
@pytest.mark.parametrize("entry", ENTRIES)
def test_our_own_failure_gives_a_fixed_problem(entry, configure, caplog):
    configure(FIELD_NAME_TRANSFORM=lambda name: 1 / 0)
    response = fire(pe.Validation(fields={"a": "b"}), entry)
    assert (response.status_code, response.json()["code"]) == (500, "internal")
    assert {r.exc_info[0] for r in caplog.records} == {ZeroDivisionError, pe.Validation}


class SdkError(Exception):
    def __init__(self, kind):
        self.kind = kind


def by_kind(exc):
    return {"declined": pe.Conflict("Card declined", reason=exc.kind), "gone": pe.Gone}.get(
        exc.kind
    )


@pytest.mark.parametrize("entry", ["drf", "plain"])
def test_a_function_maps_an_exception_or_passes_it_on(entry, configure):
    configure(EXCEPTIONS={SdkError: f"{__name__}.by_kind"})
    assert fire(SdkError("declined"), entry).json()["detail"] == "Card declined"
    assert [fire(SdkError(kind), entry).status_code for kind in ("gone", "odd")] == [410, 500]
    configure(EXCEPTIONS={SdkError: by_kind, Exception: pe.Downstream})
    assert fire(SdkError("odd"), entry).status_code == 502


@pytest.mark.breaks_us
@pytest.mark.parametrize("function", [lambda exc: exc.no_such_thing, lambda exc: 409])
def test_a_broken_function_costs_no_response(function, configure, caplog):
    configure(EXCEPTIONS={Exception: function})
    assert fire(Http404()).status_code == 404
    assert "The step _apply_exceptions_rule failed" in caplog.text


def test_json_load_of_the_request():
    assert fire(json.load, "plain", body="{").status_code == 400


def test_an_empty_body_explains_only_its_own_parsing():
    def elsewhere(request):
        json.loads("")

    def read_by_middleware(request):
        assert not request.body
        return (lambda: elsewhere(request))()

    assert fire(read_by_middleware, "plain", body="").status_code == 500
    assert fire(lambda r: json.loads(r.body), "plain", body="").status_code == 400


@pytest.mark.parametrize("detail", ["Sold out", {"detail": "Sold out", "left": 0}])
def test_a_subclass_that_skips_our_init(detail):
    class SoldOut(pe.Conflict):
        def __init__(self):
            self.detail = detail

    body = fire(SoldOut()).json()
    assert (body["status"], body["detail"]) == (409, "Sold out")


@pytest.mark.parametrize("view", [{}, {"authentication_classes": [BasicAuthentication]}])
def test_an_authentication_error_keeps_its_own_status(view):
    class Locked(drf.AuthenticationFailed):
        status_code = 423

    assert fire(Locked(), view=view).status_code == 423


@pytest.mark.parametrize("exc", [Http404, django.PermissionDenied])
def test_a_bare_django_error_has_drfs_translated_text(exc):
    expected = "Nicht gefunden." if exc is Http404 else "Sie sind nicht berechtigt"
    assert expected in fire(exc(), headers={"Accept-Language": "de"}).json()["detail"]
