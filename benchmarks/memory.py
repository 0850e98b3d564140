"""Peak memory of a fresh process against the length of its run, and the first compilation."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.timing import print_table, use_one_core

RUN = """
import resource, sys
import smolab as sl
from benchmarks.workloads import WORKLOADS
sl.simulate(WORKLOADS["relative"].queue.at_load({load}), {customers}, seed=1)
per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte)
"""


def peak_megabytes(load: float, customers: int) -> str:
    program = RUN.format(load=load, customers=customers)
    return f"{float(subprocess.check_output([sys.executable, '-c', program])):.1f} MB"


def main() -> None:
    use_one_core()
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        for state in ("with nothing compiled", "from the cache"):
            start = time.perf_counter()
            peak_megabytes(0.8, 100_000)
            print(f"A first run in a new process, {state}: {time.perf_counter() - start:.1f} s")
        peak_megabytes(1.3, 100_000)  # overload has its own kernel, and compiling takes memory
        rows = [[load, *(peak_megabytes(load, 10**k) for k in (7, 8))] for load in (0.8, 1.3)]
    print_table(["load", "10⁷ customers", "10⁸ customers"], rows)


if __name__ == "__main__":
    main()
