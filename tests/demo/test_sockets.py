"""The demo behind real servers."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from demo_project.showcase import SHOTS
from tests.conftest import problem_schema
from tests.harness.servers import python

pytestmark = pytest.mark.live

TRACE_ID = "4bf92f3577b34da6a3ce929d0e0e4736"


@pytest.mark.parametrize("kind", ["gunicorn", "uvicorn"])
def test_every_failure_is_a_problem(kind, demo):
    server = demo(kind)
    replies = [
        ([server.send(s.path, s.method, s.body) for _ in range(s.times)][-1], s.status)
        for shots in SHOTS.values()
        for s in shots
    ]
    replies += [
        (server.send("/api/products/", headers={"Host": "other.test"}), 400),
        (server.send("/api/orders/", "POST", "[" * 50_000), 400),
        (server.send("/ninja/orders/", "POST", "[" * 50_000), 400),
        (server.send("/ninja/orders/", "POST", '{"customer": 1, "lines": [{"qty": 0}]}'), 422),
        (server.send("/ninja/orders/", "PUT"), 405),
        (server.send("/ninja/products/9/"), 404),
        (server.send("/ninja/me/"), 401),
        (server.send("/ninja/bestseller/"), 500),
        (server.send("/api/products/9/", headers={"Accept": "*/*" + ",a/b" * 1990}), 404),
    ]
    for reply, status in replies:
        assert (reply.status, reply.headers["content-type"]) == (status, "application/problem+json")
        assert reply.headers["x-request-id"] == reply.body["trace_id"]
        assert "debug" not in reply.body
        problem_schema.validate(reply.body)
    assert server.send("/api/crash/", "HEAD")[::2] == (500, b"")
    traced = server.send("/api/crash/", headers={"traceparent": f"00-{TRACE_ID}-{'1' * 16}-01"})
    assert (traced.body["trace_id"], traced.body["detail"]) == (
        TRACE_ID,
        "an internal error occurred",
    )
    # A span's id wins over the client's request id, so this shows that there is a span.
    assert server.send("/api/crash/", headers={"X-Request-Id": "mine"}).body["trace_id"] != "mine"


@pytest.mark.any_database
def test_both_apis_refuse_an_order_alike(demo):
    server = demo()
    for customer, qty, status in [(1, 51, 409), (99, 1, 404)]:
        order = json.dumps({"customer": customer, "lines": [{"product": 1, "qty": qty}]})
        drf, ninja = (server.send(f"/{api}/orders/", "POST", order) for api in ("api", "ninja"))
        assert ninja.status == status
        assert {**ninja.body, "trace_id": ""} == {**drf.body, "trace_id": ""}
    page = str(server.send("/ninja/docs/").body)
    assert "/ninja/openapi.json" in page and "https://" not in page


@pytest.mark.only_on("postgresql", "mysql")
@pytest.mark.parametrize(
    ("module", "reason"),
    [("demo_project.settings", "duplicate_email"), ("tests.hosts.unmapped_demo", "already_exists")],
)
def test_a_race_for_one_email(module, reason, demo):
    server = demo("gunicorn", "--workers", "2", "--threads", "10", DJANGO_SETTINGS_MODULE=module)
    server.send_many("/api/customers/", 40)
    start = threading.Barrier(20)

    def register(_):
        start.wait()
        return server.send("/api/customers/", "POST", '{"name": "G", "email": "g@example.com"}')

    with ThreadPoolExecutor(20) as pool:
        replies = list(pool.map(register, range(20)))
    assert sorted(reply.status for reply in replies) == [201] + [409] * 19
    [body] = {json.dumps({**r.body, "trace_id": ""}) for r in replies if r.status == 409}
    assert json.loads(body)["reason"] == reason


@pytest.mark.any_database
def test_the_environment_decides_whether_details_show(demo):
    assert "debug" in demo(DEBUG="true").send("/api/crash/").body
    assert "debug" in demo(HIDE_ERROR_DETAILS="false").send("/api/crash/").body
    assert "debug" not in demo(DEBUG="true", HIDE_ERROR_DETAILS="true").send("/api/crash/").body
    with pytest.raises(RuntimeError, match="HIDE_ERROR_DETAILS must be true or false"):
        python({**demo.environment, "HIDE_ERROR_DETAILS": "ture"}, "-m", "django", "check")


@pytest.mark.any_database
@pytest.mark.parametrize("signed_in", [False, True])
@pytest.mark.parametrize(
    ("path", "scheme"), [("/api/schema/", "Token"), ("/ninja/openapi.json", "Bearer")]
)
def test_schemathesis_finds_nothing_undocumented(
    path, scheme, signed_in, demo, tmp_path, monkeypatch
):
    url = f"http://127.0.0.1:{demo().port}{path}"
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    options = ["--checks", f"{checks},response_schema_conformance", "--seed", "1"]
    options += ["--max-examples", "15", "--phases", "coverage,fuzzing", "--no-color"]
    options += ["--header", f"Authorization: {scheme} {demo.token}"] * signed_in
    monkeypatch.chdir(tmp_path)
    done = python(demo.environment, "-m", "schemathesis.cli", "run", url, *options)
    assert "generated" in done.stdout
