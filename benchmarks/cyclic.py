"""Cyclic order on one core: the simulator beside that for priorities, and the exact means."""

from functools import partial

from benchmarks.timing import cpu_seconds, print_table, use_one_core

CUSTOMERS = 4_000_000


def main() -> None:
    use_one_core()
    import smolab as sl

    def queue(lines: int, discipline: object) -> sl.Queue:
        return sl.Queue([sl.CustomerClass(0.75 / lines, sl.Exponential(1))] * lines, discipline)

    step = sl.Exponential(0.2)
    disciplines = {
        "relative priority": sl.RelativePriority(),
        "exhaustive, no switchover": sl.Cyclic(),
        "exhaustive, exponential switchover of 0.2": sl.Cyclic("exhaustive", step),
        "gated, the same": sl.Cyclic("gated", step),
        "2-limited, the same": sl.Cyclic(2, step),
        "gated, constant switchover of 1e-9": sl.Cyclic("gated", sl.Deterministic(1e-9)),
        "gated, exponential switchover of 1e-9": sl.Cyclic("gated", sl.Exponential(1e-9)),
    }
    seconds = {
        name: cpu_seconds(partial(sl.simulate, queue(3, discipline), CUSTOMERS, seed=1))
        for name, discipline in disciplines.items()
    }
    base = seconds["relative priority"]
    rows = [(name, f"{CUSTOMERS / t / 1e6:.1f}", f"{t / base:.1f}") for name, t in seconds.items()]
    print_table(["Discipline", "Million customers per CPU second", "Time, relative"], rows)
    print()
    solves = {n: partial(sl.solve, queue(n, sl.Cyclic("gated", step))) for n in (3, 10, 100)}
    print_table(
        ["Lines", "solve, ms"], [(n, f"{1e3 * cpu_seconds(f):.2g}") for n, f in solves.items()]
    )


if __name__ == "__main__":
    main()
