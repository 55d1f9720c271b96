"""Captures an error in a child of each kind: `python -m tests.hosts.children fork`."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

import django

from plinth_errors.errorlog import capture


def work(name):
    django.setup()
    capture(ValueError(name))


if __name__ == "__main__":
    django.setup()
    context = multiprocessing.get_context(sys.argv[1])
    process = context.Process(target=work, args=["process"])
    process.start()
    process.join()
    with context.Pool(1) as pool:
        pool.map(work, ["pool", "pool"])
    with ProcessPoolExecutor(1, context) as executor:
        executor.submit(work, "executor").result()
    sys.exit(process.exitcode)
