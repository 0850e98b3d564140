"""Synthesis: how long a search takes, and how far the local one ends from the best matrix."""

from functools import partial
from unittest.mock import patch

from benchmarks.timing import cpu_seconds, print_table, use_one_core

PROBLEMS = 200


def main() -> None:
    use_one_core()
    import numpy as np

    import smolab as sl
    from smolab.theory.synthesis import search

    def problem(count: int, seed: int) -> tuple[sl.Queue, list[float]]:
        """Random classes at load 0.7, and numbers that serve as limits or as costs."""
        rng = np.random.default_rng(seed)
        means, cvs = 10 ** rng.uniform(0, 1, count), rng.uniform(0, 2, count)
        rates = rng.uniform(0.2, 1, count) / means
        classes = map(sl.CustomerClass, rates, map(sl.Gamma, means, cvs))
        return sl.Queue(list(classes)).at_load(0.7), list(means * rng.uniform(1.5, 9, count))

    rows = []
    for count in (3, 4, 5, 6, 12):
        work = partial(sl.slowest_server, *problem(count, 0))
        rows.append((count, f"{work().matrices_tried:,}", f"{1e3 * cpu_seconds(work):.0f}"))
    print_table(["Classes", "Matrices tried", "slowest_server, CPU ms"], rows)
    print()

    def scores() -> np.ndarray:
        problems = [problem(5, seed) for seed in range(PROBLEMS)]
        return np.array(
            [(sl.slowest_server(*p).speed, sl.cheapest_discipline(*p).cost) for p in problems]
        )

    best = scores()
    with patch.object(search, "MOST_FOR_EXHAUSTIVE", 0):
        excess = scores() / best - 1
    print_table(
        ["Local search", "Finds the best", "Mean excess", "Worst excess"],
        [
            (
                name,
                f"{(over < 1e-8).sum()} of {PROBLEMS}",
                f"{over.mean():.2%}",
                f"{over.max():.1%}",
            )
            for name, over in zip(("speed", "cost"), excess.T, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
