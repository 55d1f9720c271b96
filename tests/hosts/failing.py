"""Work for any task system. Each function fails under a message that a test can look for."""

import asyncio
import os
import signal

from plinth_errors import Maintenance
from plinth_errors.errorlog import add_context, capture


def tagged():
    add_context(job="tagged")
    raise ValueError("tagged")


def tagged_in_a_loop():
    async def tag():
        add_context(job="loop")

    asyncio.run(tag())
    raise ValueError("loop")


def succeeds():
    add_context(left="behind")


def untagged():
    raise ValueError("untagged")


def unreported():
    raise Maintenance


def captures(*args):
    try:
        raise ValueError("captured")
    except ValueError as exc:
        capture(exc)


def dies():
    os.kill(os.getpid(), signal.SIGKILL)


def last():
    raise ValueError("last")


IN_TURN = ["tagged", "succeeds", "untagged", "unreported", "captures", "tagged_in_a_loop"]
RECORDED = [
    ("tagged", {"job": "tagged"}),
    ("untagged", {}),
    ("captured", {}),
    ("loop", {"job": "loop"}),
]
