"""What a second core gains, and how often the intervals across replications cover.

Speed-up cannot be seen in CPU time, so this one reads the clock. Run it on an idle machine.
"""

import multiprocessing
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import smolab as sl
from benchmarks.timing import print_table
from benchmarks.workloads import WORKLOADS
from smolab.simulation.parallel import usable_cores

QUEUE = WORKLOADS["relative"].queue
STUDIES = 400


def timed(replications: int, customers: int, **where: Any) -> tuple[float, float]:
    """Seconds on the clock, and this process's CPU seconds."""
    clock, cpu = time.perf_counter(), time.process_time()
    sl.replicate(QUEUE, replications, customers, seed=1, progress=False, **where)
    return time.perf_counter() - clock, time.process_time() - cpu


def speed_rows(pool: ProcessPoolExecutor) -> Iterator[list[str]]:
    places: list[dict[str, Any]] = [{"workers": 1}, {"workers": usable_cores()}, {"executor": pool}]
    for count, size in ((8, 1_000_000), (64, 100_000), (200, 10_000), (200, 1000)):
        tries = [[timed(count, size, **place) for place in places] for _ in range(7)]
        one, threads, processes = np.min(tries, axis=0)  # the least disturbed try
        yield [
            f"{count} × {size:,}",
            f"{one[0]:.2f} s",
            f"{one[0] / threads[0]:.2f}",
            f"{threads[1] / one[1]:.2f}",
            f"{one[0] / processes[0]:.2f}",
        ]


def coverage_row(replications: int, customers: int) -> list[str]:
    queue = sl.Queue([sl.CustomerClass(0.8, sl.Exponential(1))])
    truth = sl.solve(queue).wait[0]
    studies = [
        sl.replicate(queue, replications, customers, seed, workers=1, progress=False)
        for seed in range(STUDIES)
    ]
    covered = np.array([study.wait[0].covers(truth) for study in studies])
    warned = np.array([bool(study.warnings) for study in studies])
    shares = (covered.mean(), warned.mean(), (~covered & ~warned).mean())
    return [f"{replications} × {customers:,}", *(f"{share:.1%}" for share in shares)]


def main() -> None:
    warnings.simplefilter("ignore", sl.SimulationWarning)
    cores = usable_cores()
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        print(f"{cores} cores. Starting the processes: {timed(cores, 10, executor=pool)[0]:.1f} s")
        header = ["study", "one core", "speed-up, threads", "CPU, threads", "speed-up, processes"]
        print_table(header, speed_rows(pool))
    print()
    sizes = ((5, 200_000), (20, 10_000), (100, 100))
    header = ["M/M/1, load 0.8", "coverage", "studies warned", "missed with no warning"]
    print_table(header, (coverage_row(*size) for size in sizes))


if __name__ == "__main__":
    main()
