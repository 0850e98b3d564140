"""The accelerated methods for interrupts against our own direct method, on one core.

`python -m benchmarks.interrupts` measures cost; add `accuracy` or `coverage` for those instead.
"""

import itertools
import statistics
import sys
import warnings
from functools import partial
from typing import Any

from benchmarks.timing import cpu_seconds, print_table, use_one_core

ROUNDS = 5

# The two loads, then the cvs of the interrupts' gaps and service and of the ordinary customers'.
# Exponential laws are the cheapest to draw, so the first case is the direct method's best.
CASES = {
    "all exponential": (0.5, 0.3, 1, 1, 1, 1),
    "Poisson storm": (0.8, 0.1, 1, 3, 1, 0.5),
    "bursty": (0.5, 0.3, 2, 1.5, 0.5, 0.5),
}


def queue_of(alpha: float, load: float, ordinary_load: float, *cvs: float) -> Any:
    import smolab as sl

    laws = map(sl.Gamma, (1 / alpha, load / alpha, 1, ordinary_load), cvs)
    classes = [sl.CustomerClass(interarrival=next(laws), service=next(laws)) for _ in range(2)]
    return sl.Queue(classes, sl.AbsolutePriority())


def _run(queue: Any, method: str, customers: int, seed: int = 1, **more: Any) -> Any:
    import smolab as sl

    return sl.simulate_interrupts(queue, method, customers, seed, **more)


def _nanoseconds(*jobs: tuple[Any, int]) -> list[float]:
    """Median CPU time for each unit of each (work, units). They take turns, to share any noise."""
    rounds = [[cpu_seconds(work, 1) / units for work, units in jobs] for _ in range(ROUNDS)]
    return [1e9 * statistics.median(times) for times in zip(*rounds, strict=True)]


def _job(queue: Any, method: str, customers: int) -> tuple[Any, int]:
    return partial(_run, queue, method, customers), customers


def _difference(run: Any, direct: Any) -> str:
    gap = run.wait - direct.wait
    return f"{gap.mean / direct.wait.mean:+.2%} ± {gap.half_width / direct.wait.mean:.2%}"


def cost() -> None:
    import smolab as sl

    alphas, rows = [10**n for n in range(1, 7)], []
    for name, method in itertools.product(CASES, ("busy_periods", "service_periods")):
        jobs = [_job(queue_of(alpha, *CASES[name]), method, 500_000) for alpha in alphas]
        rows.append([name, method, *(f"{time:.0f}" for time in _nanoseconds(*jobs))])
    print("CPU ns for an ordinary customer, with the warm-up and any pilot, by α:\n")
    print_table(["", "", *(f"{alpha:,}" for alpha in alphas)], rows)

    rows = []
    for name, case in CASES.items():
        queue = queue_of(1000, *case)
        general = partial(sl.simulate, queue, 2_002_000, 1), 2_000
        jobs = general, _job(queue, "direct", 5_000), _job(queue, "service_periods", 1_000_000)
        times = _nanoseconds(*jobs)
        direct, fast = (_run(queue, method, 500_000) for method in ("direct", "service_periods"))
        speed_up = f"{times[1] / times[2]:.0f}"
        rows.append([name, *(f"{t:,.0f}" for t in times), speed_up, _difference(fast, direct)])
    print("\nAt α = 1,000: CPU ns for an ordinary customer, and the wait of the same 500,000:\n")
    print_table(["", "simulate", "direct", "service_periods", "speed-up", "wait"], rows)


def accuracy() -> None:
    """The sum of service periods where it is weakest: few interrupts, and not Poisson."""
    loads = [(0.2, 0.02), (0.2, 0.3), (0.5, 0.03), (0.5, 0.3), (0.8, 0.1)]
    shapes = [(2, 1, 1, 1), (3, 1, 0.5, 0.5), (0, 1, 1, 1), (0, 0, 1, 1), (0.5, 2, 2, 1)]
    groups: dict[bool, list[float]] = {True: [], False: []}
    for alpha, pair, cvs in itertools.product((3, 10, 100), loads, shapes):
        queue, customers = queue_of(alpha, *pair, *cvs), 4_000_000 // alpha
        direct, fast = (_run(queue, method, customers) for method in ("direct", "service_periods"))
        gap = fast.wait - direct.wait
        warned = any("too small" in doubt for doubt in fast.warnings)
        groups[warned].append(max(abs(gap.mean) - gap.half_width, 0) / direct.wait.mean)
    print("The largest error of the mean wait, beyond the 95% interval of the difference:\n")
    rows = [[warned, len(errors), f"{max(errors):.1%}"] for warned, errors in groups.items()]
    print_table(["warned of α", "cases", "largest error"], rows)


def coverage() -> None:
    """Poisson interrupts have an exact answer, and `pilot=` makes the methods measure them."""
    import smolab as sl

    queue, seeds, rows = queue_of(100, *CASES["Poisson storm"]), 300, []
    truth = sl.solve(queue).wait[1]
    for method, pilot in itertools.product(("busy_periods", "service_periods"), (None, 2_000_000)):
        runs = [_run(queue, method, 200_000, seed, pilot=pilot) for seed in range(seeds)]
        covered = statistics.mean(bool(run.wait.covers(truth)) for run in runs)
        width = statistics.median(run.wait.half_width for run in runs) / truth
        rows.append([method, f"{pilot:,}" if pilot else "none", f"{covered:.1%}", f"{width:.1%}"])
    print(f"Intervals for the mean wait that hold the exact value, of {seeds}:\n")
    print_table(["", "pilot", "covered", "half-width"], rows)


def main() -> None:
    use_one_core()
    from smolab.simulation.interrupts import warm_up
    from smolab.simulation.precompile import compile_kernels

    parts = {part.__name__: part for part in (cost, accuracy, coverage)}
    if not set(sys.argv[1:]) <= parts.keys():
        sys.exit(f"Name any of: {', '.join(parts)}.")
    compile_kernels()
    warm_up()
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or ["cost"]:
        parts[name]()


if __name__ == "__main__":
    main()
