"""Each set of failures that was written blind stays at its best score."""

import json
import os

import pytest

from tests.harness.servers import ROOT, python


@pytest.mark.any_database
@pytest.mark.parametrize(
    ("name", "personal_stored", "useful_lost"),
    # The oldest Python and Django word one or two of each set's phrases otherwise.
    [("clinic", 0, 7), ("rentals", 0, 7), ("school", 2, 8)],
)
def test_the_score_holds(name, personal_stored, useful_lost):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "DJANGO_SETTINGS_MODULE": ""}
    output = python(environment, "-m", "tests.privacy.score", name).stdout
    missed = {kind: count for kind, (count, _) in json.loads(output.splitlines()[-1]).items()}
    assert missed["secrets"] == 0, output
    assert missed["personal"] <= personal_stored, output
    assert missed["useful"] <= useful_lost, output
