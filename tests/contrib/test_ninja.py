"""What a django-ninja API responds with, and who else hears of the failure."""

import json
import subprocess
import sys

import pydantic
import pytest
from asgiref.sync import async_to_sync, sync_to_async
from django.core import exceptions
from django.db import OperationalError, transaction
from django.http import Http404, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from ninja import Field, Router, Schema
from ninja.decorators import decorate_view
from ninja.errors import AuthorizationError, HttpError, ValidationError
from ninja.security import APIKeyHeader, HttpBasicAuth, HttpBearer, django_auth
from ninja.testing import TestAsyncClient, TestClient
from ninja.throttling import BaseThrottle

import plinth_errors as errors
from plinth_errors.contrib.ninja import install
from plinth_errors.db import translate_db_errors
from plinth_errors.errorlog.models import ErrorGroup, Occurrence
from plinth_errors.signals import error_answered
from plinth_errors.testing import assert_problem
from tests.entries import BROWSER, act, current, fire, send, without_ids
from tests.testapp.models import Author, Book

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def acting(api):
    """`fire` reaches these as the entries "n/sync" and "n/async"."""

    @api.api_operation(["GET", "POST"], "/sync/")
    def synchronous(request):
        request.body  # noqa: B018 - as an operation with a schema has read it
        return act(request)

    @api.api_operation(["GET", "POST"], "/async/")
    async def asynchronous(request):
        request.body  # noqa: B018
        return await sync_to_async(act)(request)

    return api


@pytest.fixture(params=["middleware", "no middleware"])
def either_way(request):
    if request.param == "no middleware":
        request.getfixturevalue("no_middleware")


@pytest.fixture
def heard():
    found = []

    def receiver(exception, **kwargs):
        found.append((exception, Author.objects.count()))

    error_answered.connect(receiver)
    yield found
    error_answered.disconnect(receiver)


def raising(make):
    def action(request):
        raise make()

    return action


def duplicate(request):
    getattr(request, "data", None)
    Author.objects.get_or_create(email="ada@example.com")
    Author.objects.create(email="ada@example.com")


def orphan(request):
    getattr(request, "data", None)
    Book.objects.create(author_id=404, title="t", isbn="i")


ACTIONS = {
    "not found": (raising(lambda: errors.NotFound("product", 7)), 404),
    "conflict": (raising(lambda: errors.Conflict(reason="taken", details={"a": 1})), 409),
    "fields": (raising(lambda: errors.Validation(fields={"a.b": "no"})), 422),
    "limited": (raising(lambda: errors.RateLimited(retry_after=3)), 429),
    "downstream": (raising(lambda: errors.Downstream(service="s")), 502),
    "internal": (raising(lambda: errors.Internal("secret")), 500),
    "crash": (raising(lambda: KeyError("secret")), 500),
    "duplicate": (duplicate, 409),
    "orphan": (orphan, 404),
}


@pytest.mark.parametrize("debug", [False, True])
@pytest.mark.parametrize(("entry", "server"), [("n/sync", "wsgi"), ("n/async", "asgi")])
def test_the_same_response_as_in_a_drf_view(
    entry, server, debug, acting, either_way, settings, configure
):
    settings.DEBUG = debug
    configure(EXPOSE_DEBUG=False)
    body = {"email": "ada@example.com", "author": 404}
    for name, (action, status) in ACTIONS.items():
        ours, drf = fire(action, entry, server, body=body), fire(action, "drf", body=body)
        assert (name, ours.status_code, without_ids(ours)) == (name, status, without_ids(drf))
        for header in ("Content-Type", "Retry-After", "Cache-Control"):
            assert ours.get(header) == drf.get(header)
        assert "X-Request-Id" in ours


@pytest.mark.parametrize(
    "exc",
    [errors.Conflict(), HttpError(410, "x"), Http404(), ValidationError([]), KeyError()],
    ids=repr,
)
def test_rolls_back_and_reports_once_afterwards(exc, acting, either_way, atomic_requests, heard):
    def action(request):
        Author.objects.create(email="a")
        raise exc

    atomic_requests()
    assert fire(action, "n/sync", body={}).status_code >= 400
    assert heard == [(exc, 0)]
    assert not Author.objects.exists()


def test_a_transaction_from_decorate_view_is_rolled_back(api, either_way):
    @api.post("/x")
    @decorate_view(transaction.atomic)
    def view(request):
        Author.objects.create(email="a")
        raise errors.Conflict

    assert send("/n/x", method="POST").status_code == 409
    assert not Author.objects.exists()


def test_an_async_failure_is_reported_off_the_event_loop(acting, either_way, heard):
    assert fire(HttpError(410, "x"), "n/async", "asgi").status_code == 410
    assert len(heard) == 1


def test_a_database_error_that_the_client_did_not_cause(acting, either_way):
    assert fire(duplicate, "n/sync").status_code == 500  # a GET
    assert fire(duplicate, "n/sync", body={"email": "ada@example.com"}).status_code == 409
    assert not ErrorGroup.objects.filter(is_warning=True).exists()
    assert fire(duplicate, "n/sync", body={"other": 1}).status_code == 409
    assert ErrorGroup.objects.filter(is_warning=True).exists()


class BookIn(Schema):
    title: str
    author_id: int = Field(alias="writtenBy")
    isbn: str


class Shipment(Schema):
    title: str = ""
    books: list[BookIn]


@pytest.mark.parametrize("is_wrapped", [False, True])
@pytest.mark.parametrize(
    ("change", "pointers"),
    [
        ({"isbn": "old"}, ["#/books/1/isbn"]),
        ({"title": "Old"}, ["#/books/1/title"]),
        ({"isbn": "a"}, ["#/books"]),  # either of the two
        # SQLite does not say which key is missing.
        pytest.param(
            {"writtenBy": 404},
            ["#/books/1/writtenBy"],
            marks=pytest.mark.only_on("postgresql", "mysql"),
        ),
    ],
)
def test_a_database_error_points_into_the_body(change, pointers, is_wrapped, api, either_way):
    def save(books):
        for book in books:
            Book.objects.create(**book.model_dump())

    @api.post("/x")
    def view(request, shipment: Shipment):
        (translate_db_errors()(save) if is_wrapped else save)(shipment.books)

    first, second = (Author.objects.create(email=email).pk for email in "ab")
    Book.objects.create(author_id=second, title="Old", isbn="old")
    books = [
        {"title": "A", "writtenBy": first, "isbn": "a"},
        {"title": "B", "writtenBy": second, "isbn": "b", **change},
    ]
    body = send("/n/x", method="POST", body={"title": "May", "books": books}).json()
    expected = ["#/books/1/writtenBy"] * ("title" in change) + pointers
    assert [entry["pointer"] for entry in body["errors"]] == expected
    assert not ErrorGroup.objects.exists()


class Watching(MiddlewareMixin):
    def process_exception(self, request, exception):
        return HttpResponse(type(exception).__name__, status=418)


def test_other_middleware_sees_what_ninja_does_not_know(acting, settings):
    settings.MIDDLEWARE = [*settings.MIDDLEWARE, f"{__name__}.Watching"]
    for exc in (KeyError(), exceptions.PermissionDenied(), OperationalError()):
        assert fire(exc, "n/sync").content.decode() == type(exc).__name__
    for exc in (HttpError(410, "x"), Http404(), errors.Conflict()):
        assert fire(exc, "n/sync")["Content-Type"] == "application/problem+json"


@pytest.mark.parametrize(
    ("exc", "status", "code", "detail"),
    [
        (HttpError(410, "Withdrawn"), 410, "gone", "Withdrawn"),
        (HttpError(418, "Tea"), 418, "client_error", "Tea"),
        (HttpError(422, "No"), 422, "validation", "No"),
        (HttpError(500, "secret"), 500, "internal", "an internal error occurred"),
        (AuthorizationError(), 403, "permission_denied", "Forbidden"),
        (Http404("secret"), 404, "not_found", "not found"),
        (exceptions.PermissionDenied("secret"), 403, "permission_denied", "not allowed"),
    ],
)
def test_ninjas_and_djangos_exceptions(exc, status, code, detail, acting, either_way, configure):
    configure(VALIDATION_STATUS=400)
    response = fire(exc, "n/sync")
    body = response.json()
    assert (response.status_code, body["code"], body["detail"]) == (status, code, detail)


def test_an_http_error_of_503_is_recorded_but_is_no_crash(acting, client):
    current["action"] = raising(lambda: HttpError(503, "Back soon"))
    assert client.get("/n/sync/").json()["detail"] == "Back soon"  # this client raises a crash
    assert ErrorGroup.objects.get().code == "unavailable"


def test_an_http_error_that_is_no_failure_is_left_alone(acting):
    response = fire(HttpError(202, "Queued"), "n/sync")
    assert (response.status_code, response.json()) == (202, {"detail": "Queued"})


def test_the_exceptions_setting_applies_to_ninjas_own(acting, configure):
    class Locked(HttpError):
        pass

    configure(EXCEPTIONS={Locked: errors.Conflict})
    assert_problem(fire(Locked(400, "x"), "n/sync"), errors.Conflict)


def test_a_browser_gets_json_except_for_a_crash(acting, either_way):
    for exc in (Http404(), HttpError(410, "x"), errors.Conflict()):
        assert fire(exc, "n/sync", headers=BROWSER)["Content-Type"] == "application/problem+json"
    crash = fire(KeyError(), "n/sync", headers=BROWSER)
    assert (crash.status_code, crash["Content-Type"][:9]) == (500, "text/html")


@pytest.mark.parametrize("server", ["wsgi", "asgi"])
def test_a_wrong_method(server, acting, either_way):
    for entry in ("n/sync", "n/async"):
        response = fire(None, entry, server, method="PUT")
        assert_problem(response, errors.MethodNotAllowed)
        assert response["Allow"] == "GET, POST"
    assert fire(errors.MethodNotAllowed(), "n/sync")["Allow"] == "POST"


def test_a_body_that_cannot_be_read(api, either_way, settings):
    @api.post("/x")
    def view(request, numbers: list[int]): ...

    for body in ("{", b"\xff", "[" * 50_000):
        assert_problem(send("/n/x", method="POST", body=body), errors.BadRequest)
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 5
    assert_problem(send("/n/x", method="POST", body=[1] * 9), errors.PayloadTooLarge)


class Bearer(HttpBearer):
    def authenticate(self, request, token):
        raise errors.ExpiredToken(headers={"www-authenticate": "Mine"} if token == "own" else {})


class Basic(HttpBasicAuth):
    def authenticate(self, request, username, password): ...


class Key(APIKeyHeader):
    def authenticate(self, request, key): ...


@pytest.mark.parametrize(
    ("auth", "token", "challenge"),
    [
        (Bearer(), None, "Bearer"),
        (Bearer(), "old", "Bearer"),
        (Bearer(), "own", "Mine"),
        ([Key(), Basic(), Bearer()], None, 'Basic realm="api", Bearer'),
        (Key(), None, "Session"),
        (django_auth, None, "Session"),
        (lambda request: None, None, "Session"),
    ],
)
def test_a_401_has_the_challenge_of_its_scheme(auth, token, challenge, api, either_way):
    router = Router(auth=auth)
    api.add_router("/r", router)

    @router.get("/sync")
    def synchronous(request): ...

    @router.get("/async")
    async def asynchronous(request): ...

    for name in ("sync", "async"):
        response = send(f"/n/r/{name}", headers=token and {"Authorization": f"Bearer {token}"})
        assert_problem(response, errors.Unauthenticated)
        assert response["WWW-Authenticate"] == challenge


@pytest.mark.parametrize(("wait", "seconds"), [(2.5, 3), (None, None)])
def test_throttling(wait, seconds, api, either_way):
    throttle = BaseThrottle()
    throttle.allow_request, throttle.wait = lambda request: False, lambda: wait

    @api.get("/x", throttle=throttle)
    def view(request): ...

    response = send("/n/x")
    assert assert_problem(response, errors.RateLimited).get("retry_after") == seconds
    assert response.get("Retry-After") == (seconds and str(seconds))


class Account(Schema):
    age: int
    balances: dict[str, int]
    ratio: int

    @staticmethod
    def resolve_ratio(obj):
        return int(obj["age"])


PRIVATE = {"age": "classified", "balances": {"classified-key": "classified"}}


@pytest.mark.parametrize("debug", [False, True])
def test_a_response_that_fails_its_schema(debug, api, either_way, settings, configure, caplog):
    settings.DEBUG = debug
    configure(EXCEPTIONS={pydantic.ValidationError: errors.Validation})

    @api.get("/one", response={200: list[Account], 204: None})
    def one(request):
        return [PRIVATE]

    @api.get("/two", response=Account)
    async def two(request):
        return PRIVATE

    responses = [send("/n/one"), send("/n/two")]
    for response in responses:
        assert_problem(response, errors.Internal)
    first, _ = ErrorGroup.objects.order_by("pk")
    assert first.message == (
        "The response does not fit its schema: response.0.age (int_parsing), "
        "response.0.balances.* (int_parsing), response.0.ratio "
        "(ValueError: invalid literal for int() with base 10: '‹result.age›')"
    )
    stored = [list(model.objects.values()) for model in (ErrorGroup, Occurrence)]
    assert "classified" not in f"{stored} {[r.content for r in responses if not debug]}"
    assert "invalid literal" in caplog.text  # a resolver's crash is logged as any other


@pytest.mark.parametrize("is_before", [True, False])
@pytest.mark.parametrize(
    ("cls", "exc"),
    [
        (Exception, KeyError()),
        (Exception, errors.Conflict()),
        (Http404, errors.NotFound()),
        (HttpError, HttpError(410, "x")),
        (ValidationError, ValidationError([])),
        (errors.Conflict, errors.AlreadyExists()),
    ],
)
def test_the_projects_handlers_win(cls, exc, is_before, mount):
    api = mount()

    @api.get("/x/")
    def view(request):
        act(request)

    steps = [lambda: api.add_exception_handler(cls, lambda *_: HttpResponse("mine", status=418))]
    steps.insert(is_before, lambda: install(api))
    for step in steps:
        step()
    assert fire(exc, "n/x").content == b"mine"
    # As in stock ninja, a handler for Exception gets neither of these.
    assert fire(None, "n/x", method="PUT").status_code == 405
    assert fire(HttpError(410, "x"), "n/x").status_code == (418 if cls is HttpError else 410)


def test_only_the_installed_api_changes(mount):
    router = Router()

    @router.get("/x")
    def view(request):
        raise HttpError(410, "Withdrawn")

    for prefix in ("early", "late", "stock"):
        mount(prefix).add_router("", router)
    install(mount("early"))
    install(mount("early"))
    assert send("/late/x").json() == {"detail": "Withdrawn"}
    install(mount("late"))  # its URLs have been read
    for prefix in ("early", "late"):
        assert_problem(send(f"/{prefix}/x"), errors.Gone)
        assert_problem(send(f"/{prefix}/x", method="PUT"), errors.MethodNotAllowed)
    assert send("/stock/x").json() == {"detail": "Withdrawn"}
    assert send("/stock/x", method="PUT").content == b"Method not allowed"


def test_ninjas_own_test_clients(acting, settings):
    async def asynchronously():
        return await TestAsyncClient(acting).post("/async/", json=body)

    body = {"email": "ada@example.com", "author": 404}
    for action, status in ACTIONS.values():
        current["action"] = action
        responses = TestClient(acting).post("/sync/", json=body), async_to_sync(asynchronously)()
        assert [response.json()["status"] for response in responses] == [status, status]
    assert_problem(TestClient(acting).put("/sync/"), errors.MethodNotAllowed)
    settings.DEBUG_PROPAGATE_EXCEPTIONS = True
    current["action"] = KeyError()
    with pytest.raises(KeyError):
        TestClient(acting).get("/sync/")


def test_another_format(acting, configure):
    configure(FORMAT="drf")
    assert json.loads(fire(HttpError(410, "Withdrawn"), "n/sync").content) == {
        "detail": "Withdrawn"
    }


def test_it_needs_no_drf_spectacular():
    code = (
        "import sys; from django.conf import settings; settings.configure();"
        "from plinth_errors.contrib.ninja import install, raises;"
        "print('drf_spectacular' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
