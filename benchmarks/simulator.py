"""Customers per CPU second, beside the peers, on one core. Needs the `benchmark` extra.

Name some peers to run only those, as in `python -m benchmarks.simulator cimba SimPy`.
"""

import statistics
import sys
import warnings
from collections.abc import Callable
from functools import partial

from benchmarks.timing import cpu_seconds, print_table, use_one_core

ROUNDS = 5


def main() -> None:
    use_one_core()
    from benchmarks import peers
    from benchmarks.cimba_peer import with_cimba
    from benchmarks.workloads import WORKLOADS

    # Each gets about a second's worth of customers.
    libraries = {
        "smolab": (peers.with_smolab, 10_000_000),
        "cimba": (with_cimba, 4_000_000),
        "SimPy": (peers.with_simpy, 60_000),
        "most-queue": (peers.with_most_queue, 40_000),
        "Ciw": (peers.with_ciw, 30_000),
        "Lindley": (peers.with_lindley, 50_000_000),
    }
    chosen = [name for name in libraries if name in ("smolab", *(sys.argv[1:] or libraries))]
    table = {name: [] for name in chosen}
    warnings.simplefilter("ignore")
    for load in WORKLOADS.values():
        names = [name for name in chosen if name != "Lindley" or load.servers == 1]
        speeds, waits = {name: [] for name in names}, {}
        for name in names:
            libraries[name][0](load, 10_000)  # compiling is not timed
        # The libraries take turns, so that a busy spell on the machine slows them all.
        for _ in range(ROUNDS):
            for name in names:
                run, customers = libraries[name]
                seconds = cpu_seconds(partial(_keep, waits, name, run, load, customers), repeats=1)
                speeds[name].append(customers / seconds)
        ours = statistics.median(speeds["smolab"])
        for name in chosen:
            speed = statistics.median(speeds[name]) if name in speeds else None
            table[name].append(
                f"{speed:,.0f} (×{ours / speed:.3g}; wait {waits[name]:.2f})" if speed else "–"
            )
    print("Customers per CPU second (smolab's lead; the mean wait found, as a check):\n")
    print_table(["", *WORKLOADS], [[name, *cells] for name, cells in table.items()])


def _keep(results: dict, name: str, run: Callable, *arguments: object) -> None:
    results[name] = run(*arguments)


if __name__ == "__main__":
    main()
