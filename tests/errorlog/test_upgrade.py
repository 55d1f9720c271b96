"""A log that each earlier release really wrote, opened and continued by this one."""

import io
import json
import subprocess
import tarfile

import pytest

from tests.harness.databases import sql
from tests.harness.servers import ROOT, host_environment, migrate, python

pytestmark = pytest.mark.live

GROUPS = (
    "SELECT id, fingerprint, status, count, message FROM plinth_errorlog_errorgroup ORDER BY id"
)


@pytest.fixture(scope="module", params=["eb57ccf", "9d52d76"])
def release(request, tmp_path_factory):
    done = subprocess.run(
        ["git", "archive", request.param, "plinth_errors"], cwd=ROOT, capture_output=True
    )
    if done.returncode:
        pytest.skip("needs the git history")
    folder = tmp_path_factory.mktemp(request.param)
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def test_upgrading_and_rolling_back(release, database_url):
    new = host_environment(
        database_url, ROOT_URLCONF="tests.hosts.upgraded", PLINTH_ERRORLOG={"RELEASE": "1.0"}
    )
    old = {**new, "PYTHONPATH": f"{release}:{ROOT}", "PYTHONSAFEPATH": "1"}

    def run(environment, step):
        script = (
            f"import django; django.setup(); from tests.hosts import upgraded; upgraded.{step}()"
        )
        return python(environment, "-c", script).stdout

    migrate(old)
    assert str(release) in run(old, "fail_in_every_way")
    sql(database_url, "UPDATE plinth_errorlog_errorgroup SET status = 'muted' WHERE id = 1")
    written = sql(database_url, GROUPS)
    assert len(written) >= 7

    migrate(new)
    assert sql(database_url, GROUPS) == written
    opened = json.loads(run(new, "open_every_page"))
    assert opened == {
        "occurrences": sum(row[3] for row in written),
        "by route": 2,
        "by release": len(written),
    }

    # A rolling deploy: each release counts into the same groups.
    run(new, "fail_in_every_way"), run(old, "fail_in_every_way")
    assert sql(database_url, GROUPS) == [(*row[:3], 3 * row[3], row[4]) for row in written]
    # The way back: the old code alone, on the new tables and with the new rows.
    assert json.loads(run(old, "open_every_page"))["occurrences"] == 3 * opened["occurrences"]
    run(old, "delete_every_group")
    assert sql(database_url, GROUPS) == []
