import pytest
from django.db import connections


@pytest.fixture(params=["autocommit", "atomic_requests"])
def either_mode(request, transactional_db, atomic_requests):
    if request.param == "atomic_requests":
        atomic_requests()


@pytest.fixture
def rival(transactional_db):
    """Runs SQL on a second connection to the same database."""
    other = connections.create_connection("default")
    other.inc_thread_sharing()
    yield lambda statement: other.cursor().execute(statement)
    other.close()
