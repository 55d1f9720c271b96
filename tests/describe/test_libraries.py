"""What real libraries raise goes through a request, and the planted value is in no table."""

import contextlib
import os
import uuid

import pytest
import redis
import requests

from plinth_errors.errorlog.models import Occurrence
from tests.describe.failures import FAILURES, MARK, X
from tests.describe.peers import Peers
from tests.entries import fire
from tests.errorlog import everything_stored

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def peers():
    with contextlib.closing(Peers()) as peers, pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "*")
        yield peers


def stored_messages(action):
    def view(request):
        try:
            action()
        except Exception as error:  # wrapped, since some would be a client's error, and not stored
            raise RuntimeError("could not sync") from error

    fire(view)
    return "\n".join(link["message"] for link in Occurrence.objects.get().sample["exceptions"])


@pytest.mark.parametrize(
    ("library", "case"), [(library, case) for library in FAILURES for case in FAILURES[library]]
)
def test_the_value_goes_and_the_useful_text_stays(library, case, peers):
    action, useful = FAILURES[library][case]
    assert useful in stored_messages(lambda: action(peers))
    assert MARK.lower() not in everything_stored().lower()


@pytest.mark.parametrize("transaction", [True, False])
@pytest.mark.parametrize(
    ("command", "useful"),
    [
        (["HSET", "u", "password", X, "odd"], "(HSET "),
        (["SETEX", f"session:{X}", "soon", X], "(SETEX session:"),
        (["SETEX", X, "soon", f"a) of\npipeline {X}" * 20], "(SETEX "),
        (["NOSUCH", X], "unknown command"),
    ],
)
def test_a_redis_pipeline(command, useful, transaction):
    """Each command is malformed, so nothing is written."""
    with redis.Redis.from_url(os.environ.get("REDIS_URL", "redis://127.0.0.1:6379/0")) as client:
        try:
            client.ping()
        except redis.ConnectionError:
            pytest.skip("needs Redis: start it, or set REDIS_URL")
        text = stored_messages(client.pipeline(transaction).execute_command(*command).execute)
    assert useful in text
    assert "of pipeline caused error" in text
    assert MARK not in everything_stored()


@pytest.mark.parametrize(
    ("name", "path"),
    [("CHAT_WEBHOOK", "/in/blue-heron-calls"), ("MONITOR_URL", f"/in/{uuid.UUID(int=7**45)}")],
)
def test_a_path_that_only_the_settings_show_to_be_secret(name, path, peers, settings):
    setattr(settings, name, peers.down + path)
    assert "Max retries exceeded" in stored_messages(lambda: requests.post(peers.down + path))
    assert path.rpartition("/")[2] not in everything_stored()
