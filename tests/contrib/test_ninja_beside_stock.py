"""One API with ninja-extra and ninja-jwt, mounted with us and without, gets the same requests."""

import logging
import types

import pytest
from asgiref.sync import async_to_sync
from django.contrib.auth.models import User
from django.db import OperationalError, ProgrammingError
from django.db.models.expressions import RawSQL
from django.test import Client
from django.urls import path
from ninja import Field, Query, Schema
from ninja.testing import TestAsyncClient
from ninja_extra import NinjaExtraAPI, api_controller, exceptions, http_get, permissions
from ninja_jwt.authentication import JWTAuth
from ninja_jwt.controller import NinjaJWTDefaultController
from ninja_jwt.tokens import AccessToken
from pydantic import field_validator
from pydantic_core import PydanticCustomError

from plinth_errors.contrib.ninja import install
from plinth_errors.errorlog.models import ErrorGroup
from tests.factories import AuthorFactory
from tests.testapp.models import Author

pytestmark = pytest.mark.django_db(transaction=True)


class AuthorOut(Schema):
    id: int
    email: str


class Upload(Schema):
    kind: str

    @field_validator("kind")
    def is_supported(cls, kind):
        if kind != "pdf":
            raise PydanticCustomError("unsupported_file_type", "Send a PDF")
        return kind


class Search(Schema):
    text: str = Field(validation_alias="q")


RAISED = {
    "locked": lambda: exceptions.PermissionDenied("The shop is closed.", "shop_closed"),
    "busy": lambda: exceptions.Throttled(wait=7),
    "fields": lambda: exceptions.ValidationError({"email": ["Taken."]}),
    "broken": lambda: exceptions.APIException("classified"),
    "crash": lambda: KeyError("classified"),
}


def make_api(name):
    api = NinjaExtraAPI(urls_namespace=name)

    @api_controller("/staff", auth=JWTAuth(), permissions=[permissions.IsAdminUser])
    class Staff:
        @http_get("/")
        def index(self):
            return "fine"

    @api.get("/authors", response=list[AuthorOut])
    def authors(request, column: str = "age"):
        return Author.objects.annotate(extra=RawSQL({"age": "age"}.get(column, "nowhere"), []))

    @api.get("/me", auth=JWTAuth())
    def me(request):
        return request.user.username

    @api.get("/search")
    def search(request, search: Query[Search]): ...

    @api.post("/uploads")
    def upload(request, upload: Upload):
        return upload.kind

    @api.get("/raise/{name}")
    async def fail(request, name: str):
        raise RAISED[name]()

    @api_controller("/token", permissions=[permissions.AllowAny], auth=None)
    class Tokens(NinjaJWTDefaultController): ...  # a class of its own for each API

    api.register_controllers(Staff, Tokens)
    return api


@pytest.fixture(scope="module")
def urlconfs():
    made = {name: types.ModuleType(name) for name in ("stock", "ours")}
    for name, module in made.items():
        module.api = make_api(name)
        if name == "ours":
            install(module.api)
        module.urlpatterns = [path("", module.api.urls)]
    return made


@pytest.fixture
def both(urlconfs, settings, caplog):
    """Sends a request to each, and gives the response with what it logged as an error."""
    AuthorFactory()
    user = User.objects.create_user("ada", password="right")
    settings.INSTALLED_APPS = [*settings.INSTALLED_APPS, "ninja_extra"]
    with_us = settings.MIDDLEWARE

    def send(method, url, body="", token=None):
        token = AccessToken.for_user(user) if token == "good" else token
        for name, module in urlconfs.items():
            settings.ROOT_URLCONF = module
            settings.MIDDLEWARE = [m for m in with_us if name == "ours" or "plinth" not in m]
            caplog.clear()
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            client = Client(raise_request_exception=False, headers=headers)
            response = client.generic(method, url, body, "application/json")
            response.logged = [(r.name, r.levelno) for r in caplog.records]
            yield response

    return send


@pytest.mark.parametrize(
    "sent",
    [("GET", "/authors"), ("GET", "/me", "", "good"), ("POST", "/uploads", '{"kind": "pdf"}')],
)
def test_a_success_is_unchanged(sent, both):
    stock, ours = both(*sent)
    assert (ours.status_code, ours.content) == (200, stock.content)
    assert stock.headers.items() <= ours.headers.items()


WRONG_LOGIN = '{"username": "ada", "password": "wrong"}'


@pytest.mark.parametrize(
    ("sent", "status", "members"),
    [
        (("GET", "/me"), 401, {"code": "unauthenticated"}),
        (("GET", "/me", "", "bad"), 401, {"reason": "token_not_valid"}),
        (("POST", "/token/pair", WRONG_LOGIN), 401, {"code": "unauthenticated"}),
        (("POST", "/token/refresh", '{"refresh": "bad"}'), 401, {"reason": "token_not_valid"}),
        (("GET", "/staff/", "", "good"), 403, {"code": "permission_denied"}),
        (("GET", "/raise/locked"), 403, {"reason": "shop_closed", "detail": "The shop is closed."}),
        (("GET", "/raise/busy"), 429, {"retry_after": 7}),
        (("GET", "/raise/fields"), 422, {"pointer": None, "parameter": "email"}),
        (("GET", "/raise/broken"), 500, {"code": "internal"}),
        (("GET", "/raise/crash"), 500, {"code": "internal"}),
        (("GET", "/authors?column=x"), 500, {"code": "internal"}),
        (("GET", "/search"), 422, {"parameter": "q", "code": "required"}),
        (("POST", "/uploads", '{"kind": "x"}'), 422, {"code": "unsupported_file_type"}),
        (("PUT", "/uploads"), 405, {"code": "method_not_allowed"}),
        (("GET", "/nowhere"), 404, {"code": "not_found"}),
    ],
)
def test_a_failure_is_a_problem_with_its_headers_and_log_records(
    sent, status, members, both, caplog
):
    caplog.set_level(logging.INFO)
    stock, ours = both(*sent)
    assert (ours.status_code, ours["Content-Type"]) == (status, "application/problem+json")
    found = ours.json() | ours.json().get("errors", [{}])[0]
    assert {name: found.get(name) for name in members} == members
    assert "classified" not in ours.text
    challenge = "Bearer" if sent[1] == "/me" else "Session"  # the default, for a view with no auth
    assert ours.get("WWW-Authenticate") == (challenge if status == 401 else None)
    kept = set(stock.headers) - {"Content-Type", "Content-Length", "Vary"}
    assert set(stock["Vary"].split(", ")) <= set(ours["Vary"].split(", "))
    assert {name: ours.get(name) for name in kept} == {name: stock[name] for name in kept}
    if status != 429:  # which is INFO with us
        assert set(stock.logged) <= set(ours.logged)


def test_a_failed_queryset_is_the_databases_error(both, caplog):
    list(both("GET", "/authors?column=x"))
    assert isinstance(caplog.records[-1].exc_info[1], (OperationalError, ProgrammingError))
    assert "nowhere" in ErrorGroup.objects.latest("pk").message


def test_bad_json_has_its_line_and_column(both):
    _, ours = both("POST", "/uploads", '{"kind": "pdf",}')
    assert ours.status_code == 400
    assert "line 1 column 1" in ours.json()["detail"]


def test_a_crash_under_the_async_test_client_is_reported(urlconfs, caplog):
    async def get():
        return await TestAsyncClient(urlconfs["ours"].api).get("/raise/crash")

    assert async_to_sync(get)().status_code == 500
    assert isinstance(caplog.records[-1].exc_info[1], KeyError)
    assert ErrorGroup.objects.get().type == "KeyError"
