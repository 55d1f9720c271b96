"""Failures that never come back through a view. Each file connects one source."""

from plinth_errors.errorlog._sources import (
    celery,
    channels,
    commands,
    logged,
    requests,
    rq,
    tasks,
    threads,
)


def connect() -> None:
    for source in (logged, requests, commands, threads, tasks, celery, rq, channels):
        source.connect()
