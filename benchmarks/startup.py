"""Start-up beside stock DRF, up to the first response: `python -m benchmarks.startup`."""

import statistics
import tempfile

from tests.harness.servers import host_environment, python

RUNS = 61
SCRIPT = """
import resource, sys, time
sys.modules["django_tasks"] = None  # only our tests need it; a project that has it loads it anyway
from benchmarks.host.wsgi import application
from tests.harness.wsgi import call
call(application, "/success/")
print(time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def start(subject: str, cache: str) -> list[float]:
    """Return one new process's CPU seconds and peak megabytes."""
    environment = {**host_environment("sqlite://:memory:"), "SUBJECT": subject}
    environment |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}  # as if installed
    return list(map(float, python(environment, "-c", SCRIPT).stdout.split()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        _, *pairs = [(start("stock DRF", cache), start("plinth", cache)) for _ in range(RUNS + 1)]
    ratio = statistics.median(ours[0] / stock[0] for stock, ours in pairs)
    extra = statistics.median(ours[1] - stock[1] for stock, ours in pairs)
    print(f"{ratio:.2f} times stock DRF's start-up, and {extra:.1f} MB more")
