import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import Http404
from rest_framework import exceptions, permissions, serializers

import plinth_errors as pe
from tests.entries import fire, send, validate_with
from tests.factories import AuthorFactory
from tests.testapp.models import Author

NAMES = ["err_envelope", "plumego", "yomira", "theplant"]
ID = {"X-Request-Id": "t"}


def invalid(*codes):
    return pe.Validation(
        fields={f"f{n}": ValidationError("no", code) for n, code in enumerate(codes)}
    )


def own_format(problem):
    return 200, {"ok": False, "why": problem.code}


@pytest.mark.parametrize(
    ("error", "codes"),
    [
        (
            invalid("required", "invalid"),
            "VALIDATION_FAILED VALIDATION_ERROR VALIDATION_ERROR VALIDATION",
        ),
        (
            invalid("required"),
            "VALIDATION_FAILED REQUIRED_FIELD_MISSING VALIDATION_ERROR MISSING_REQUIRED",
        ),
        (invalid("invalid"), "VALIDATION_FAILED INVALID_FORMAT VALIDATION_ERROR VALIDATION"),
        (
            invalid("min_value", "max_value"),
            "VALIDATION_FAILED VALUE_OUT_OF_RANGE VALIDATION_ERROR VALIDATION",
        ),
        (invalid("unique"), "VALIDATION_FAILED DUPLICATE_VALUE VALIDATION_ERROR VALIDATION"),
        (pe.BadRequest(), "BAD_REQUEST VALIDATION_ERROR VALIDATION_ERROR MISSING_REQUIRED"),
        (pe.Unauthenticated(), "UNAUTHORIZED UNAUTHORIZED UNAUTHORIZED UNAUTHENTICATED"),
        (pe.InvalidToken(), "UNAUTHORIZED INVALID_TOKEN UNAUTHORIZED UNAUTHENTICATED"),
        (pe.ExpiredToken(), "UNAUTHORIZED EXPIRED_TOKEN UNAUTHORIZED UNAUTHENTICATED"),
        (
            exceptions.PermissionDenied(code="trial"),
            "FORBIDDEN FORBIDDEN FORBIDDEN PERMISSION_DENIED",
        ),
        (pe.NotFound(), "NOT_FOUND RESOURCE_NOT_FOUND NOT_FOUND NOT_FOUND"),
        (
            pe.Conflict(reason="duplicate_email"),
            "CONFLICT RESOURCE_CONFLICT DUPLICATE_EMAIL DUPLICATE_EMAIL",
        ),
        (pe.AlreadyExists(), "CONFLICT RESOURCE_ALREADY_EXISTS CONFLICT CONFLICT"),
        (pe.Gone(), "GONE RESOURCE_GONE GONE GONE"),
        (pe.RequestTimeout(), "REQUEST_TIMEOUT TIMEOUT REQUEST_TIMEOUT REQUEST_TIMEOUT"),
        (pe.Canceled(), "CANCELED CANCELED CANCELED REQUEST_CANCELLED"),
        (KeyError(), "INTERNAL INTERNAL_ERROR INTERNAL_ERROR INTERNAL_ERROR"),
        (pe.Downstream(), "DOWNSTREAM_ERROR BAD_GATEWAY DOWNSTREAM DOWNSTREAM"),
        (pe.Unavailable(), "UNAVAILABLE SERVICE_UNAVAILABLE UNAVAILABLE UNAVAILABLE"),
        (pe.Maintenance(), "UNAVAILABLE MAINTENANCE_MODE UNAVAILABLE UNAVAILABLE"),
        (pe.Timeout(), "TIMEOUT GATEWAY_TIMEOUT TIMEOUT REQUEST_TIMEOUT"),
        (pe.DownstreamTimeout(), "DOWNSTREAM_TIMEOUT GATEWAY_TIMEOUT TIMEOUT REQUEST_TIMEOUT"),
    ],
)
def test_codes(error, codes, configure):
    for name, code in zip(NAMES, codes.split(), strict=True):
        configure(FORMAT=name)
        body = fire(error).json()
        assert (body["error"] if name == "plumego" else body)["code"] == code


@pytest.mark.parametrize("entry", ["drf", "plain"])
@pytest.mark.parametrize(
    ("name", "body"),
    [
        (
            "err_envelope",
            {
                "code": "VALIDATION_FAILED",
                "message": "bad",
                "retryable": False,
                "trace_id": "t",
                "details": {"fields": {"a.b": "no"}},
            },
        ),
        (
            "plumego",
            {
                "error": {
                    "type": "invalid_format",
                    "code": "INVALID_FORMAT",
                    "message": "bad",
                    "category": "validation_error",
                    "details": {"a.b": "no"},
                },
                "request_id": "t",
            },
        ),
        (
            "yomira",
            {
                "error": "bad",
                "code": "VALIDATION_ERROR",
                "details": [{"field": "a.b", "message": "no"}],
            },
        ),
        ("theplant", {"code": "VALIDATION", "message": "bad"}),
        ("drf", {"a": {"b": ["no"]}}),
    ],
)
def test_whole_bodies(name, body, entry, configure):
    configure(FORMAT=name)
    response = fire(pe.Validation("bad", fields={"a.b": "no"}), entry, headers=ID)
    assert (response.status_code, response.json()) == (400, body)
    assert (response["Content-Type"], response["Cache-Control"]) == ("application/json", "no-store")


@pytest.mark.parametrize("name", [*NAMES, "drf"])
def test_no_format_leaks(name, configure):
    configure(FORMAT=name)
    assert "private" not in fire(pe.Internal("private", reason="private")).text.lower()


@pytest.mark.parametrize(
    ("seconds", "text"), [(0, "0s"), (30, "30s"), (300, "5m0s"), (3600, "1h0m0s")]
)
def test_go_durations(seconds, text, configure):
    configure(FORMAT="err_envelope")
    assert fire(pe.RateLimited(retry_after=seconds)).json()["retry_after"] == text


def test_validation_keeps_a_stated_status(configure):
    configure(FORMAT="err_envelope")
    response = fire(pe.Validation())
    assert (response.status_code, response.json()["code"]) == (422, "UNPROCESSABLE_ENTITY")
    configure(FORMAT="yomira")
    assert fire(type("Stated", (pe.Validation,), {"status": 422})()).status_code == 422


def test_theplant_shows_the_chain_with_debug(configure):
    configure(FORMAT="theplant", EXPOSE_DEBUG=True)
    assert fire(KeyError("sku")).json()["details"] == "KeyError: 'sku'"


def test_the_longest_prefix_wins(configure):
    configure(
        FORMAT={
            "/api/": "yomira",
            "/api/v2/": "problem",
            "/own/": "tests.respond.test_formats.own_format",
        }
    )
    assert send("/api/v1/x").json() == {"error": "not found", "code": "NOT_FOUND"}
    assert send("/api/v2/x").json()["code"] == send("/x").json()["code"] == "not_found"
    own = send("/own/x")
    assert (own.status_code, own.json()) == (200, {"ok": False, "why": "not_found"})


class AuthorSerializer(serializers.ModelSerializer):
    class Meta:
        model = Author
        fields = ["email", "age"]


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("action", "options"),
    [
        (validate_with(AuthorSerializer), {"body": {"email": "taken"}}),
        (validate_with(AuthorSerializer, many=True), {"body": [{"age": "x"}]}),
        (validate_with(AuthorSerializer), {"body": "{"}),
        (None, {"view": {"permission_classes": [permissions.IsAuthenticated]}}),
        (None, {"method": "PATCH"}),
        (None, {"headers": {"Accept": "text/csv"}}),
        (exceptions.Throttled(5), {}),
        (exceptions.APIException("as DRF sends it"), {}),
        (Http404("why"), {}),
        (PermissionDenied(), {}),
    ],
)
def test_drf_is_what_the_stock_handler_sends(action, options, configure, settings, caplog):
    AuthorFactory(email="taken")
    configure(FORMAT="drf")
    ours = fire(action, **options)
    assert [record.trace_id for record in caplog.records] == [ours["X-Request-Id"]]
    settings.REST_FRAMEWORK, settings.MIDDLEWARE = {}, settings.MIDDLEWARE[1:]
    stock = fire(action, **options)
    assert (ours.status_code, ours.content) == (stock.status_code, stock.content)
    for header in ("Content-Type", "WWW-Authenticate", "Retry-After", "Allow"):
        assert ours.get(header) == stock.get(header)
