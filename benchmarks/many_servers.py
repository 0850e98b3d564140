"""CPU time of the methods for many servers, on one core. Needs the `benchmark` extra."""

import statistics
from functools import partial

from benchmarks.timing import cpu_seconds, print_table, use_one_core

LOAD = 0.9


def with_smolab(servers: int, cv: float) -> float:
    import smolab as sl

    queue = sl.Queue([sl.CustomerClass(LOAD * servers, sl.Gamma(1, cv))], servers=servers)
    return float(sl.solve(queue).queue_length[0])


def with_most_queue(servers: int, cv: float) -> float:
    """Its Takahashi–Takami solver with its default settings."""
    from most_queue.theory.fifo.mgn_takahasi import MGnCalc

    import smolab as sl

    solver = MGnCalc(n=servers)
    solver.set_sources(LOAD * servers)
    solver.set_servers([sl.Gamma(1, cv).moment(order) for order in (1, 2, 3)])
    return float(solver.run().w[0].real * LOAD * servers)


def whole_table() -> None:
    import smolab as sl
    from smolab.theory.multichannel.direct import fitted_service
    from smolab.theory.multichannel.printed_tables import CVS, PRINTED

    for load, rows in PRINTED.items():
        for servers in rows:
            for cv in CVS:
                fitted_service(load * servers, servers, sl.Gamma(1, cv))


def against_most_queue(cv: float) -> list[str]:
    """The two take turns, so that a busy spell on the machine slows both."""
    runs = [partial(library, 50, cv) for library in (with_smolab, with_most_queue)]
    lengths = [run() for run in runs]
    rounds = [[cpu_seconds(runs[0]), cpu_seconds(runs[1], repeats=1)] for _ in range(3)]
    seconds = [statistics.median(column) for column in zip(*rounds, strict=True)]
    ratio = statistics.median(theirs / ours for ours, theirs in rounds)
    return [
        f"{cv:g}",
        *(f"{s:.3g}" for s in seconds),
        f"{ratio:.0f}",
        *(f"{q:.6f}" for q in lengths),
    ]


def main() -> None:
    use_one_core()
    with_smolab(2, 2)  # importing is not timed
    print(f"All 182 cells of tables 2 and 3: {cpu_seconds(whole_table):.2f} CPU seconds\n")

    print(f"CPU seconds for solve() at load {LOAD}:\n")
    cvs = (0, 0.3, 0.8, 2, 4)
    rows = (
        [f"{n:,}", *(f"{cpu_seconds(partial(with_smolab, n, cv)):.3f}" for cv in cvs)]
        for n in (100, 200, 500, 1000, 10_000)
    )
    print_table(["servers", *(f"cv {cv:g}" for cv in cvs)], rows)

    print(f"\n50 servers at load {LOAD}:\n")
    header = ["cv", "smolab, s", "most-queue, s", "ratio", "smolab's queue", "most-queue's queue"]
    print_table(header, map(against_most_queue, (1.5, 2)))


if __name__ == "__main__":
    main()
