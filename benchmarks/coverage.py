"""How often the 95% intervals for the mean wait cover the exact value, over many seeds."""

import warnings

import numpy as np

import smolab as sl
from benchmarks.timing import print_table

SEEDS = 1000


def three_classes(cv: float, discipline: sl.RelativePriority | sl.FIFO) -> sl.Queue:
    return sl.Queue([sl.CustomerClass(0.3, sl.Gamma(1, cv))] * 3, discipline)


def row(name: str, queue: sl.Queue, customers: int) -> list[str]:
    truth, covered, warned = sl.solve(queue).wait, [], []
    for seed in range(SEEDS):
        run = sl.simulate(queue, customers, seed)
        covered.append(run.wait.covers(truth))
        warned.append(bool(run.warnings))
    shares = ", ".join(f"{share:.1%}" for share in np.mean(covered, axis=0))
    silent = (~np.array(covered) & ~np.array(warned)[:, None]).mean(axis=0).max()
    return [name, f"{customers:,}", shares, f"{np.mean(warned):.0%}", f"{silent:.1%}"]


def main() -> None:
    warnings.simplefilter("ignore", sl.SimulationWarning)
    systems = {
        "relative, cv 1": three_classes(1, sl.RelativePriority()),
        "FIFO, cv 2": three_classes(2, sl.FIFO()),
    }
    sizes = (10_000, 100_000, 300_000, 1_000_000)
    rows = (row(name, queue, size) for name, queue in systems.items() for size in sizes)
    header = ["load 0.9", "customers", "coverage by class", "runs warned", "missed with no warning"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
