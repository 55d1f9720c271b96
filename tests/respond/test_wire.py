import datetime
import decimal
import gzip
import json
import re
import uuid

import pytest
from django.http import HttpResponse, StreamingHttpResponse
from hypothesis import given
from hypothesis import strategies as st
from rest_framework import authentication, exceptions, permissions, renderers

import plinth_errors as pe
from plinth_errors.http import problem_response
from tests.entries import BROWSER, ENTRIES, fire, send

TRACE = "4bf92f3577b34da6a3ce929d0e0e4736"
any_text = st.text(st.characters(exclude_categories=()), max_size=20)
header_text = st.text(st.characters(max_codepoint=255), max_size=40)


def trees(leaves):
    return st.recursive(
        leaves,
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.dictionaries(any_text | st.integers(), inner, max_size=3)
        ),
        max_leaves=8,
    )


def strict_json(response):
    return json.loads(response.content.decode(), parse_constant=pytest.fail)


class Pdf(renderers.BaseRenderer):
    media_type, format = "application/pdf", "pdf"


@pytest.mark.parametrize(("wait", "seconds"), [(None, None), (0, 0), (1.2, 2), (-3, 0)])
def test_retry_after(wait, seconds):
    for error in (exceptions.Throttled(wait), pe.RateLimited(retry_after=wait)):
        response = fire(error)
        assert response.json().get("retry_after") == seconds
        assert response.get("Retry-After") == (None if seconds is None else str(seconds))


def test_details_keep_their_types():
    details = {
        "n": 1,
        "ok": True,
        "day": datetime.date(2026, 1, 2),
        "price": decimal.Decimal("1.50"),
        "id": uuid.UUID(int=0),
        "nan": float("nan"),
        "odd": object(),
    }
    assert strict_json(fire(pe.Conflict(details=details)))["details"] == {
        "n": 1,
        "ok": True,
        "day": "2026-01-02",
        "price": "1.50",
        "id": "00000000-0000-0000-0000-000000000000",
        "nan": None,
        "odd": "<object>",
    }


@pytest.mark.parametrize(
    ("exc", "status", "detail"),
    [
        (exceptions.ValidationError("nope"), 422, "nope"),
        (exceptions.ValidationError("100% {x}"), 422, "100% {x}"),
        (exceptions.ValidationError({}), 422, "the request failed validation"),
        (exceptions.ValidationError([]), 422, "the request failed validation"),
        (exceptions.APIException(""), 500, "an internal error occurred"),
        (exceptions.NotFound(["first", "second"]), 404, "first"),
    ],
)
def test_odd_details(exc, status, detail):
    body = fire(exc).json()
    assert (body["status"], body["detail"]) == (status, detail)


@given(
    detail=trees(any_text | st.none() | st.integers()),
    cls=st.sampled_from([exceptions.ValidationError, exceptions.PermissionDenied]),
)
def test_any_drf_detail(detail, cls):
    assert strict_json(fire(cls(detail)))["status"] == (422 if cls.status_code == 400 else 403)


@given(
    value=trees(
        any_text
        | st.floats()
        | st.decimals()
        | st.binary()
        | st.times(timezones=st.just(datetime.UTC))
    ),
    headers=st.dictionaries(any_text | st.just("X-Mine"), any_text, max_size=2),
    entry=st.sampled_from(["drf", "plain"]),
)
def test_any_arguments(value, headers, entry):
    error = pe.Conflict(
        value, fields=value, details={"v": value}, headers=headers, retry_after=value
    )
    response = fire(error, entry)
    assert strict_json(response)["status"] == 409
    assert not any(re.search("[\r\n\0]", name + text) for name, text in response.items())


@given(
    name=st.sampled_from(["Accept", "X-Request-Id", "Traceparent", "Accept-Language", "Cookie"]),
    value=header_text | header_text.map("text/html;q=0,*/*;a*={}".format),
)
def test_any_request_header(name, value):
    response = fire(pe.Conflict(), "plain", headers={name: value})
    assert strict_json(response)["status"] == 409
    assert re.fullmatch(r"[\w.:/+=-]+", response["X-Request-Id"], re.ASCII)


@pytest.mark.parametrize(
    "accept",
    [
        *("", "*/*", ";;,", "APPLICATION/JSON", "application/json; charset=utf-8"),
        *("application/vnd.api+json", "application/json, text/html", "text/html;q=0"),
        *("application/json; charset=utf-8, text/html;q=0.9", "text/html;q=x", "a/b," * 2000),
    ],
    ids=lambda accept: accept[:40],
)
def test_json_unless_html_wins(accept):
    assert send("/nowhere", headers={"Accept": accept}).json()["status"] == 404


def test_whatever_renderer_was_negotiated():
    view = {"renderer_classes": [Pdf]}
    assert fire(pe.NotFound(), view=view).json()["status"] == 404
    assert fire(pe.Gone(), view=view, headers={"Accept": "text/csv"}).json()["status"] == 406
    assert fire(pe.Gone(), suffix="?format=zzz").json()["status"] == 404


def test_drfs_messages_are_translated():
    body = fire(
        lambda r: (_ for _ in ()).throw(exceptions.NotFound()), headers={"Accept-Language": "de"}
    ).json()
    assert (body["detail"], body["code"]) == ("Nicht gefunden.", "not_found")


@pytest.mark.parametrize(
    ("headers", "trace_id", "request_id"),
    [
        ({"Traceparent": f"00-{TRACE}-00f067aa0ba902b7-01"}, TRACE, TRACE),
        ({"Traceparent": f"01-{TRACE}-00f067aa0ba902b7-01-x", "X-Request-Id": "r"}, TRACE, "r"),
        ({"Traceparent": f"00-{TRACE}-00f067aa0ba902b7-01-x", "X-Request-Id": "r"}, "r", "r"),
        ({"Traceparent": f"ff-{TRACE}-00f067aa0ba902b7-01", "X-Request-Id": "r"}, "r", "r"),
        ({"Traceparent": f"00-{'0' * 32}-00f067aa0ba902b7-01", "X-Request-Id": "r"}, "r", "r"),
    ],
)
def test_given_ids(headers, trace_id, request_id):
    response = fire(pe.Gone(), headers=headers)
    assert (response.json()["trace_id"], response["X-Request-Id"]) == (trace_id, request_id)


@pytest.mark.parametrize("given_id", ["", "a b", "a\n", "<b>", "é", "a" * 129])
def test_a_bad_request_id_is_replaced(given_id):
    assert re.fullmatch(
        "[0-9a-f]{32}", fire(pe.Gone(), headers={"X-Request-Id": given_id}).json()["trace_id"]
    )


def test_successes_get_a_request_id_unless_they_have_one(configure):
    configure(REQUEST_ID_HEADER="X-Correlation")
    assert fire(lambda r: None, headers={"X-Correlation": "abc"})["X-Correlation"] == "abc"
    assert (
        fire(lambda r: HttpResponse(headers={"X-Correlation": "own"}), "plain")["X-Correlation"]
        == "own"
    )


@pytest.mark.parametrize(
    ("classes", "challenge"),
    [
        ([authentication.SessionAuthentication, authentication.BasicAuthentication], "Session"),
        ([authentication.BasicAuthentication], 'Basic realm="api"'),
        ([authentication.TokenAuthentication], "Token"),
    ],
)
def test_the_challenge(classes, challenge):
    view = {"authentication_classes": classes}
    denied = fire(None, view={**view, "permission_classes": [permissions.IsAuthenticated]})
    for response in (denied, fire(pe.ExpiredToken(), view=view)):
        assert (response.status_code, response["WWW-Authenticate"]) == (401, challenge)


@pytest.mark.parametrize("error", [pe.PermissionDenied, pe.Unauthenticated, pe.NotFound])
def test_options_and_the_browsable_api_survive_our_errors_in_a_permission(error):
    from rest_framework import generics, serializers

    class ReadOnly(permissions.BasePermission):
        def has_permission(self, request, view):
            if request.method == "POST":
                raise error
            return True

    view = generics.ListCreateAPIView.as_view(
        queryset=[], serializer_class=serializers.Serializer, permission_classes=[ReadOnly]
    )
    assert fire(view, "custom", method="OPTIONS").status_code == 200
    assert fire(view, "custom", headers=BROWSER).status_code == 200
    assert fire(view, "custom", method="POST").status_code == error.status


@pytest.mark.parametrize("entry", ENTRIES)
def test_cors_cookies_and_gzip_survive(entry):
    def action(request):
        from django.middleware.csrf import get_token

        get_token(request)
        raise pe.Conflict("x" * 500)

    response = fire(
        action, entry, headers={"Origin": "https://a.example", "Accept-Encoding": "gzip"}
    )
    content = (
        gzip.decompress(response.content) if "Content-Encoding" in response else response.content
    )
    assert json.loads(content)["status"] == 409
    assert int(response["Content-Length"]) == len(response.content)
    assert response["Access-Control-Allow-Origin"] == "*"
    assert "csrftoken" in response.cookies


def test_append_slash_still_redirects(caplog):
    assert send("/plain").url == "/plain/"
    assert not caplog.records


def test_a_streaming_response_is_left_alone():
    response = fire(lambda r: StreamingHttpResponse([b"mine"], status=500), "custom")
    assert response.getvalue() == b"mine"


def test_problem_response_reports_a_typed_error_as_what_it_is(caplog):
    response = fire(lambda r: problem_response(r, pe.RateLimited(retry_after=3)), "middleware")
    assert (response.status_code, response["Retry-After"]) == (429, "3")
    assert [r.levelname for r in caplog.records] == ["INFO"]


def test_debug_is_scrubbed_and_off_by_default(configure):
    assert "debug" not in fire(KeyError()).json()
    configure(EXPOSE_DEBUG=True)
    debug = fire(ValueError("password=hunter2")).json()["debug"]
    assert debug["chain"] == [{"type": "ValueError", "message": "password=[redacted:key]"}]
    assert debug["frames"][-1].endswith("in act")


def test_validation_called_as_in_drf():
    body = fire(pe.Validation({"email": ["bad"]})).json()
    assert (body["detail"], body["fields"]) == ("the request failed validation", {"email": "bad"})


def test_a_dict_detail_keeps_the_classes_own_text():
    class BadCoupon(exceptions.APIException):
        status_code, default_detail = 400, "Bad coupon"

    body = fire(BadCoupon({"expired": "yesterday"})).json()
    assert (body["detail"], body["details"]) == ("Bad coupon", {"expired": "yesterday"})
