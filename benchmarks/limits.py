"""Does our time grow faster than the input? `python -m benchmarks.limits`."""

import os
import timeit
from collections.abc import Callable
from functools import partial

import django
from django.test import RequestFactory

from tests.harness.servers import host_environment

AWKWARD: tuple[str, ...] = (
    "a",
    "a@",
    "1",
    "4111 ",
    "token=",
    '"password": "',
    "://a:",
    "eyJ",
    "(",
    "\\",
    "AB12 ",
)
# The openings of the rules for URLs, commands and quoted input, repeated and never closed.
AWKWARD += (
    *("?a", "&a=1", "/a1B2c3D4e5", " /a/b/c/d/e", "a.", "--token ", "--a"),
    *("Command '['", "Command 'a -p ", "Command # 1 (", "input_value=", "header value ["),
    *("] is not one of ", "\\'' is not a valid ", "but got ('", "Invalid type for a", "'a:"),
)


def rows(count: int) -> Callable[[], object]:
    from rest_framework.exceptions import ValidationError

    from plinth_errors.http import problem_response

    error = ValidationError([{"n": ["This field is required."]}] * count)
    return partial(problem_response, RequestFactory().post("/"), error)


def nesting(depth: int) -> Callable[[], object]:
    from django.core.wsgi import get_wsgi_application

    from tests.harness.wsgi import call

    return partial(call, get_wsgi_application(), "/invalid/", b"[" * depth + b"]" * depth)


def accept(length: int) -> Callable[[], object]:
    from plinth_errors import NotFound
    from plinth_errors.http import problem_response

    header = ("text/html;q=0.1,application/json," * length)[:length]
    return partial(problem_response, RequestFactory().get("/", HTTP_ACCEPT=header), NotFound())


def scrubbing(length: int) -> Callable[[], object]:
    from plinth_errors._describe.scrub import Scrubber

    texts = [(piece * length)[:length] for piece in AWKWARD]
    return lambda: [Scrubber(["a-secret-value"]).text(text, length) for text in texts]


def main() -> None:
    os.environ.update(host_environment("sqlite://:memory:"))
    django.setup()
    for case, size in ((rows, 50_000), (nesting, 50_000), (accept, 8_000), (scrubbing, 1_000_000)):
        small, large = (min(timeit.repeat(case(n), number=1, repeat=3)) for n in (size // 10, size))
        print(
            f"{case.__name__:10} {size // 10:>7,}: {small * 1000:8.2f} ms  "
            f"{size:>9,}: {large * 1000:8.2f} ms  ratio {large / small:.1f}"
        )


if __name__ == "__main__":
    main()
