"""Two queues with readjustment: exact means against the chain, and the simulator's speed."""

import statistics
from functools import partial

from benchmarks.timing import cpu_seconds, print_table, use_one_core

ROUNDS = 5
CUSTOMERS = 5_000_000
SIX_DIGITS = 5e-7


def main() -> None:
    use_one_core()
    import numpy as np

    import smolab as sl
    from benchmarks.workloads import WORKLOADS
    from smolab.theory.threshold.chain import law_in_box, truncated_chain

    system = sl.TwoQueuePolling(
        group_rates=[0.264, 0.375],
        batch_sizes=[[0.6, 0.4], [0.5, 0.3, 0.2]],
        service_rates=[2, 1.6],
        readjustment_rates=[8, 5],
        routing=[[0.1, 0.2], [0.1, 0.05]],
        rule=sl.Threshold(4),
    ).at_load(0.95)
    exact = sl.solve(system).in_system

    def has_six_digits(shape: list[int]) -> bool:
        law = law_in_box(system, shape).sum(axis=0)
        means = np.array([(law * x).sum() for x in np.indices(law.shape)])
        return bool(np.all(abs(means / exact - 1) <= SIX_DIGITS))

    # The chain is given a box that has been shrunk with the answer known, at no charge.
    box = list(truncated_chain(system, 1e-8).joint_law.shape)
    for side, step in ((1, 10), (0, 1)):
        while has_six_digits(smaller := [n - step * (j == side) for j, n in enumerate(box)]):
            box = smaller

    methods = {
        "exact means": partial(sl.solve, system),
        "exact means and joint law": lambda: sl.solve(system).joint_law,
        f"chain, one solve in the least box for six digits, {box}": partial(
            law_in_box, system, box
        ),
        "chain, finding its own box, tolerance 1e-8": partial(truncated_chain, system, 1e-8),
    }
    seconds = {name: cpu_seconds(work, ROUNDS) for name, work in methods.items()}
    print_table(
        ["Load 0.95, threshold 4", "CPU ms", "× exact means"],
        [
            [name, f"{1e3 * s:.1f}", f"{s / seconds['exact means']:.0f}"]
            for name, s in seconds.items()
        ],
    )

    busy = system.at_load(0.8)
    systems = {
        "one server, relative priority": WORKLOADS["relative"].queue,
        "two queues, threshold": busy,
        "two queues, own function": busy.under(lambda x1, x2: 1 if x1 >= x2 else 2),
    }
    rounds = [
        [cpu_seconds(partial(sl.simulate, each, CUSTOMERS, 1), 1) for each in systems.values()]
        for _ in range(ROUNDS + 1)
    ]
    medians = [statistics.median(column) for column in zip(*rounds[1:], strict=True)]
    print()
    print_table(
        ["Load 0.8", "customers per CPU second", "× one server's time"],
        [
            [name, f"{CUSTOMERS / s:,.0f}", f"{s / medians[0]:.2f}"]
            for name, s in zip(systems, medians, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
