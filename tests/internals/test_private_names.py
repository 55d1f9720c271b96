"""A private name may go in any release of its package. Only its feature goes with it."""

import json

import pytest

import plinth_errors.contrib.ninja  # noqa: F401 - it lists its own
from plinth_errors._internals.private_names import PRIVATE_NAMES, missing
from tests.harness.servers import host_environment, migrate, python

STATUSES = [409, 409, 422, 400, 500, 409, 200, 404, 409, 422, 422, 405, 200]


def test_the_installed_versions_have_them_all():
    assert list(missing(PRIVATE_NAMES)) == []


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('renamed')}/db.sqlite3"
    made = host_environment(url, ALLOWED_HOSTS=["testserver"])
    migrate(made)
    return made


@pytest.mark.live
@pytest.mark.any_database
@pytest.mark.parametrize("entry", PRIVATE_NAMES, ids=lambda entry: entry.name)
def test_every_status_survives_and_a_check_says_what_is_lost(entry, environment):
    package = entry.owner.replace(":", ".").partition(".")[0]
    output = python(environment, "-m", "tests.hosts.renamed", package, entry.name).stdout
    statuses, groups, warnings = json.loads(output)
    assert (statuses, groups) == (STATUSES, ["taken"])
    assert f"no longer has {entry.name!r}, so this is lost: {entry.feature}" in warnings
