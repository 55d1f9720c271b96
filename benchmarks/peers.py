"""Times requests beside stock DRF and its peers: `python -m benchmarks.peers [rounds] [runs]`.

Each subject has one live process. They take short batches in shuffled turns, and the figure
is the median of each round's ratio to stock DRF, which holds steady on a noisy machine.
"""

import contextlib
import random
import statistics
import subprocess
import sys
from collections import defaultdict

from benchmarks.subject import BATCHES, REQUESTS
from tests.harness.databases import scratch_database, sql
from tests.harness.servers import host_environment, migrate

SUBJECTS = (
    "stock DRF",
    "drf-standardized-errors",
    "drf-standardized-errors + django-admin-errors",
    "drf-standardized-errors + Sentry",
    "plinth",
)
WARM_UP_ROUNDS = 2
# Each with new processes, since one process can be a few percent slower than the next for life.
RUNS = 10


def time_batch(process: subprocess.Popen[str], request: str) -> float:
    assert process.stdin and process.stdout
    print(request, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def measure(rounds: int, seed: int) -> tuple[dict[tuple[str, str], list[float]], int]:
    seconds = defaultdict(list)
    shuffle = random.Random(seed).sample
    with contextlib.ExitStack() as stack:
        processes, urls = {}, {}
        for subject in SUBJECTS:
            urls[subject] = stack.enter_context(scratch_database())
            environment = {**host_environment(urls[subject]), "SUBJECT": subject}
            migrate(environment)
            command, pipe = [sys.executable, "-m", "benchmarks.subject"], subprocess.PIPE
            process = subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True)
            processes[subject] = stack.enter_context(process)
        for _ in range(WARM_UP_ROUNDS + rounds):
            for request in REQUESTS:
                for subject in shuffle(SUBJECTS, len(SUBJECTS)):
                    seconds[subject, request].append(time_batch(processes[subject], request))
        count = "SELECT COUNT(DISTINCT trace_id) FROM plinth_errorlog_occurrence"
        [(stored,)] = sql(urls["plinth"], count)
    return {key: values[WARM_UP_ROUNDS:] for key, values in seconds.items()}, stored


def main(rounds: int = 4, runs: int = RUNS) -> None:
    seconds: dict[tuple[str, str], list[float]] = defaultdict(list)
    stored = 0
    for run in range(runs):
        times, trace_ids = measure(rounds, seed=run)
        stored += trace_ids
        for key, values in times.items():
            seconds[key] += values
    print(f"{'':16}{'stock DRF':>10}", *(f"{subject[-24:]:>24}" for subject in SUBJECTS[1:]))
    for request in REQUESTS:
        stock = seconds[SUBJECTS[0], request]
        ratios = (
            statistics.median(a / b for a, b in zip(seconds[subject, request], stock, strict=True))
            for subject in SUBJECTS[1:]
        )
        micros = statistics.median(stock) / BATCHES[request] * 1e6
        print(f"{request:16}{micros:7.0f} µs", *(f"{ratio:24.3f}" for ratio in ratios))
    sent = runs * (WARM_UP_ROUNDS + rounds) * (BATCHES["crash, storm"] + BATCHES["crash, alone"])
    print(f"plinth stored {stored:,} trace ids of {sent:,} crashes")
    if stored != sent:
        raise SystemExit(1)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
