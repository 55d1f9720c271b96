"""Whether a project's tests are running."""

import os
import sys

from django.db.backends.base.base import BaseDatabaseWrapper


def under_test_runner() -> bool:
    """Whether Django's test runner or pytest-django has set up its environment."""
    state = getattr(sys.modules.get("django.test.utils"), "_TestState", None)
    return hasattr(state, "saved_data")


def is_test_database(connection: BaseDatabaseWrapper) -> bool:
    """Whether it is the test's. A run with no database tests leaves it at the real one."""
    chosen = str(connection.settings_dict["TEST"].get("NAME") or "test_")
    # Parallel runs put a number after the name, or before its extension.
    prefixes = (os.path.splitext(chosen)[0], "file:memorydb", ":memory:")
    return str(connection.settings_dict["NAME"]).startswith(prefixes)
