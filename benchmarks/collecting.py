"""What recording adds to a request, outside a storm: `python -m benchmarks.collecting`."""

import os
import statistics
import time
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import django
from django.db import connection
from django.test import RequestFactory

from tests.harness.servers import host_environment

Crash = Callable[[], object]

EVENT = {"id": "evt_1", "data": {"object": {f"field_{n}": "text" for n in range(15)}}}


def function(locals_count: int, in_project: bool) -> Any:
    """Each has a code object of its own, and calls the next of `rest`."""
    names = "".join(f"    local_{n} = make({n})\n" for n in range(locals_count))
    source = f"def step(rest, make):\n{names}    rest.pop()(rest, make)"
    path = "/srv/shop/views.py" if in_project else "/srv/site-packages/library.py"
    namespace: dict[str, Any] = {"__name__": "shop.views" if in_project else "library"}
    exec(compile(source, path, "exec"), namespace)
    return namespace["step"]


def bad_query(*arguments: object) -> None:
    connection.cursor().execute("SELECT id FROM nowhere WHERE name = 'x' AND id = %s", [1])


def ordinary_value(number: int) -> object:
    return (EVENT, 7, "text", None, [1, 2, 3])[number % 5]


def crash(
    frames: int = 40,
    own: int = 5,
    locals_count: int = 6,
    make: Any = ordinary_value,
    last: Any = bad_query,
) -> Crash:
    """`frames` deep, with the database's own five; `own` of them are the project's."""
    steps = [function(locals_count, n < own) for n in range(frames - 6)]
    return lambda: steps[0]([last, *steps[1:]], make)


def milliseconds(fail: Crash, body: Any = EVENT, tags: int = 3) -> float:
    """The best of three medians, since a shared machine has slow spells."""
    return min(median_milliseconds(fail, body, tags) for _ in range(3))


def median_milliseconds(fail: Crash, body: Any, tags: int) -> float:
    """For fingerprinting, the snapshot with its detail, and buffering."""
    from plinth_errors._request_state import current_request, state_of
    from plinth_errors.errorlog import add_context, capture
    from plinth_errors.errorlog._write.writer import writer

    times = []
    with patch.object(writer._worker, "wake"):  # the writer's own work is not the request's
        for _ in range(101):
            writer.reset()
            request = RequestFactory().post("/", headers={"Authorization": "Bearer 0123456789"})
            state_of(request).drf_request = SimpleNamespace(_full_data=body)
            token = current_request.set(request)
            try:
                fail()
            except Exception as error:
                started = time.perf_counter()
                add_context(**{f"tag_{n}": "value" for n in range(tags)})
                capture(error)
                times.append(time.perf_counter() - started)
            current_request.reset(token)
        writer.reset()
    return statistics.median(times) * 1000


def main() -> None:
    os.environ.update(host_environment("sqlite://:memory:"))
    django.setup()
    wide: Any = {
        f"key_{chr(97 + n % 26)}{chr(97 + n // 26 % 26)}_{n // 676}": n for n in range(300_000)
    }
    deep: Any = dict.fromkeys(list(wide)[:60], wide)
    deep["again"] = deep
    secrets = {f"password_{n}": f"{n}" * 5000 for n in range(300_000 // 100)}
    print(f"an ordinary 40-frame crash: {milliseconds(crash()):.2f} ms")
    many = [{"name": "x", "pinned": n} for n in range(300_000)]
    for name, value in (
        ("wide", wide),
        ("deep", deep),
        ("rows", [deep] * 300_000),
        ("secrets", secrets),
        ("many", many),
    ):
        worst = crash(900, 900, 100, partial(lambda value, n: value, value))
        print(f"the worst case, {name}: {milliseconds(worst, value, 1000):.2f} ms")
    people = {f"name_{n}": f"Ada{n} Love{n} of Lane {n}, " * 80 for n in range(700)}
    text = " ".join(value[:40] for value in people.values())

    def quoting(*arguments: object) -> None:
        raise ValueError(text)

    worst = crash(900, 900, 100, lambda n: people, quoting)
    print(f"the worst case, masking: {milliseconds(worst, people, 1000):.2f} ms")
    growing: dict[str, Callable[[int], float]] = {
        "frames": lambda k: milliseconds(crash(40 * k, 5 * k)),
        "locals": lambda k: milliseconds(crash(locals_count=6 * k)),
        "tags": lambda k: milliseconds(crash(), tags=3 * k),
    }
    for name, measure in growing.items():
        print(f"ten times the {name}: {measure(10) / measure(1):.1f} times the time")


if __name__ == "__main__":
    main()
