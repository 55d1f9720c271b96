import tempfile

import pytest

from plinth_errors._internals import test_runner
from plinth_errors.errorlog._write.writer import writer


@pytest.fixture
def production_writer(transactional_db, monkeypatch, settings, tmp_path):
    """The writer as it runs outside tests: buffered, and by default on its own thread."""
    monkeypatch.setattr(test_runner, "under_test_runner", lambda: False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    writer.reset()
    yield writer
    writer.close()
    assert not writer.buffer
