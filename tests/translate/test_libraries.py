"""Other packages, as installed."""

import http.server
import json
import socket
import threading
import time

import django_filters.rest_framework
import httpx
import pytest
import requests
import urllib3
from django.utils.http import http_date
from djangorestframework_camel_case.render import CamelCaseJSONRenderer
from djangorestframework_camel_case.util import camelize
from rest_framework import generics
from rest_framework_simplejwt.authentication import JWTAuthentication

import plinth_errors as pe
from tests.entries import fire, without_ids
from tests.testapp.models import Author

clients = pytest.mark.parametrize("library", [requests, httpx])


class Echo(http.server.BaseHTTPRequestHandler):
    """Answers a POST with its own body, under the status in its path."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.path == "/slow":
            time.sleep(0.3)
            return
        if self.path in ("/stalls", "/gzip"):
            self.send_response(200)
            self.send_header("Content-Length", "9")
            self.send_header("Content-Encoding", "gzip" if self.path == "/gzip" else "identity")
            self.end_headers()
            self.wfile.write(b"not gzip!") if self.path == "/gzip" else time.sleep(0.3)
            return
        self.send_response(int(self.path[1:]))
        self.send_header("Location", self.path)
        self.send_header("Content-Type", self.headers.get("Content-Type", "text/plain"))
        self.send_header("Retry-After", self.headers.get("Retry-After", "7"))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def service():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Echo) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_simplejwt():
    view = {"authentication_classes": [JWTAuthentication]}
    response = fire(None, view=view, headers={"Authorization": "Bearer junk"})
    body = response.json()
    assert (body["status"], body["reason"]) == (401, "token_not_valid")
    assert body["detail"] == "Given token not valid for any token type"
    assert "errors" not in body
    assert response["WWW-Authenticate"] == 'Bearer realm="api"'


def test_django_filter():
    class View(generics.ListAPIView):
        queryset = Author.objects.all()
        filter_backends = [django_filters.rest_framework.DjangoFilterBackend]
        filterset_fields = ["age"]

    body = fire(View.as_view(), "custom", suffix="?age=old").json()
    assert body["errors"] == [{"parameter": "age", "code": "invalid", "detail": "Enter a number."}]


def test_camel_case(configure):
    configure(FIELD_NAME_TRANSFORM=lambda name: next(iter(camelize({name: None}))))
    error = pe.Validation(fields={"line_items": [{"unit_price": "no"}]})
    body = fire(error, method="POST", view={"renderer_classes": [CamelCaseJSONRenderer]}).json()
    assert body["errors"][0]["pointer"] == "#/lineItems/0/unitPrice"
    assert "trace_id" in body


@clients
@pytest.mark.parametrize(
    ("status", "retryable"), [(500, True), (404, False), (408, True), (429, True)]
)
def test_a_status_error(library, service, status, retryable):
    response = fire(lambda r: library.post(f"{service}/{status}").raise_for_status())
    assert (response.json()["code"], response.json()["retryable"]) == ("downstream", retryable)
    assert "127.0.0.1" not in response.text


@clients
def test_a_timeout(library, service):
    body = fire(lambda r: library.post(f"{service}/slow", timeout=0.05)).json()
    assert (body["status"], body["reason"]) == (504, "downstream_timeout")


@clients
def test_a_timeout_in_the_body(library, service):
    assert fire(lambda r: library.post(f"{service}/stalls", timeout=0.1)).status_code == 504


def test_a_timeout_behind_a_retrying_adapter(service):
    with requests.Session() as session:
        retries = urllib3.Retry(1, allowed_methods=None)
        session.mount("http://", requests.adapters.HTTPAdapter(max_retries=retries))
        assert fire(lambda r: session.post(f"{service}/slow", timeout=0.05)).status_code == 504


@clients
@pytest.mark.parametrize("path", ["200", "gzip"])
def test_a_body_that_cannot_be_read(library, service, path):
    assert fire(lambda r: library.post(f"{service}/{path}").json()).status_code == 502


@pytest.mark.parametrize(
    "call",
    [
        lambda url: httpx.post(f"{url}/302").raise_for_status(),
        lambda url: httpx.post(f"{url}/307", follow_redirects=True),
        lambda url: requests.post(f"{url}/307"),
    ],
)
def test_a_redirect_is_not_retryable(call, service):
    body = fire(lambda r: call(service)).json()
    assert (body["status"], body["retryable"]) == (502, False)


@clients
def test_a_refused_connection(library):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert (
            fire(lambda r: library.post(f"http://127.0.0.1:{unused.getsockname()[1]}")).status_code
            == 502
        )


@clients
def test_a_bad_url_is_our_own_fault(library):
    assert fire(lambda r: library.post("no-scheme")).status_code == 500


class SoldOut(pe.Conflict):
    reason = "sold_out"

    def __init__(self, sku):
        super().__init__(f"{sku} is sold out", details={"sku": sku})


@clients
class TestFromResponse:
    def read(self, library, service, status, body, content_type="application/problem+json"):
        content = body if isinstance(body, str) else json.dumps(body)
        arguments = {"data" if library is requests else "content": content}
        reply = library.post(
            f"{service}/{status}", headers={"Content-Type": content_type}, **arguments
        )
        return pe.from_response(reply)

    @pytest.mark.parametrize(
        "error",
        [
            SoldOut("mug"),
            pe.Validation(fields={"a/b.0": ["x", "y"]}),
            pe.RateLimited(),
            pe.Validation(fields=pe.Validator().range("qty", 0, min=1).errors),
            pe.Internal(),
        ],
    )
    def test_ours_comes_back_whole(self, library, service, error):
        error.retry_after = 3
        first = fire(error, method="POST")
        again = self.read(library, service, first.status_code, first.text)
        assert type(again) is type(error)
        assert without_ids(fire(again, method="POST")) == without_ids(first)

    def test_a_go_services_problem(self, library, service):
        body = {"type": "x", "title": "x", "status": 422, "detail": "bad", "code": "validation"}
        error = self.read(
            library, service, 422, {**body, "trace_id": "t1", "fields": {"email": "no"}}
        )
        assert (type(error), error.detail, error.fields) == (pe.Validation, "bad", {"email": "no"})
        assert "t1" in error.__notes__[0]

    def test_wrongly_typed_members_are_ignored(self, library, service):
        members = (
            "detail",
            "code",
            "reason",
            "retryable",
            "retry_after",
            "errors",
            "details",
            "fields",
        )
        error = self.read(library, service, 409, dict.fromkeys(members, 1.5))
        assert error.as_dict() == pe.Conflict(retry_after=7).as_dict()

    def test_a_code_counts_only_with_its_status(self, library, service):
        assert type(self.read(library, service, 400, {"code": "timeout"})) is pe.BadRequest
        assert type(self.read(library, service, 400, {"code": "validation"})) is pe.Validation

    @pytest.mark.parametrize(
        "body", ["<h1>oops", "[]", "[" * 5000, {"detail": "not a problem"}], ids=len
    )
    def test_no_problem_falls_back_on_the_status(self, library, service, body):
        error = self.read(library, service, 503, body, "text/html")
        assert error.as_dict() == pe.Unavailable(retry_after=7).as_dict()

    def test_a_date_to_retry_and_a_foreign_type_are_kept(self, library, service):
        reply = library.post(
            f"{service}/403",
            json={"type": "https://pay.example/out-of-credit", "title": "No credit"},
            headers={"Retry-After": http_date(time.time() + 120)},
        )
        error = pe.from_response(reply)
        assert 60 < error.retry_after <= 120
        assert error.details == {"type": "https://pay.example/out-of-credit"}

    def test_other_statuses(self, library, service):
        assert self.read(library, service, 418, {}).status == 418
        assert type(self.read(library, service, 200, {})) is pe.Downstream
