import uuid

import pytest
from django.db import connection, connections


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


@pytest.fixture
def tables(transactional_db):
    """Creates the tables of unmanaged models, which would otherwise slow every test's flush."""
    created = []

    def create(*models):
        with connection.schema_editor() as editor:
            for model in models:
                editor.create_model(model)
                created.append(model)

    yield create
    with connection.schema_editor() as editor:
        for model in reversed(created):
            editor.delete_model(model)


@pytest.fixture
def log_in(rival):
    """Makes a MySQL user, and gives a function that opens one more connection as that user."""
    name, opened = f"plinth_{uuid.uuid4().hex[:12]}", []
    # MariaDB prefers an anonymous account on localhost to a named one on any host.
    accounts = [f"'{name}'@'{host}'" for host in ("%", "localhost")]

    def connect():
        opened.append(connection.copy())
        opened[-1].settings_dict.update(USER=name, PASSWORD=name)
        return opened[-1].cursor()

    def create(grant, limits=""):
        for account in accounts:
            rival(f"CREATE USER {account} IDENTIFIED BY '{name}' {limits}")
            rival(f"GRANT {grant} TO {account}")
        return connect

    yield create
    for other in opened:
        other.close()
    rival(f"DROP USER IF EXISTS {', '.join(accounts)}")
