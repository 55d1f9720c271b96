"""Each set of failures that was written blind stays at its best score."""

import json
import os

import pytest

from tests.harness.servers import ROOT, python


@pytest.mark.any_database
@pytest.mark.parametrize(("name", "useful_words_lost"), [("clinic", 5), ("rentals", 6)])
def test_nothing_private_is_stored(name, useful_words_lost):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "DJANGO_SETTINGS_MODULE": ""}
    output = python(environment, "-m", "tests.privacy.score", name).stdout
    missed = {kind: count for kind, (count, _) in json.loads(output.splitlines()[-1]).items()}
    assert missed["secrets"] == missed["personal"] == 0, output
    assert missed["useful"] <= useful_words_lost, output
