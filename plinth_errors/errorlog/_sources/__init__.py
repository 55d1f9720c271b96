"""Failures that never come back through a view. Each file connects one source."""

from plinth_errors.errorlog._sources import (
    celery,
    channels,
    commands,
    logged,
    processes,
    requests,
    rq,
    tasks,
    threads,
)


def connect() -> None:
    for source in (logged, requests, commands, threads, processes, tasks, celery, rq, channels):
        source.connect()
