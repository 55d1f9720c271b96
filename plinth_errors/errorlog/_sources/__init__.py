"""Failures that never come back through a view. Each file connects one source."""

from plinth_errors.errorlog._sources import logged, tasks


def connect() -> None:
    for source in (logged, tasks):
        source.connect()
