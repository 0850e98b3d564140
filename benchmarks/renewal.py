"""The error of the two-moment wait against simulation: `python -m benchmarks.renewal`."""

import itertools

import numpy as np

import smolab as sl
from smolab.model.law import Law
from smolab.theory.erlang import erlang_c
from smolab.theory.renewal.approximations import two_moment_wait

REGULAR = [sl.Deterministic(1), sl.Gamma(1, 0.5), sl.Uniform(0, 2)]
BURSTY = [sl.Gamma(1, 2), sl.Lognormal(1, 2), sl.HyperExponential([0.9, 0.1], [5 / 9, 5])]
SERVICES = [sl.Gamma(1, 0.5), sl.Lognormal(1, 1), sl.Gamma(1, 2)]
CUSTOMERS = {0.5: 2_000_000, 0.8: 4_000_000, 0.95: 20_000_000}


def errors(gaps: Law, service: Law, load: float, servers: int) -> tuple[float, float, float]:
    """Of our formula, of Allen and Cunneen's, and the run's own half-width; all relative."""
    flow = sl.CustomerClass(interarrival=gaps, service=service)
    queue = sl.Queue([flow], servers=servers).at_load(load)
    wait = sl.simulate(queue, CUSTOMERS[load], seed=1, progress=False).wait
    ours = two_moment_wait(load, servers, 1, gaps.cv, service.cv)
    markov = erlang_c(load * servers, servers) / (servers * (1 - load))
    allen_cunneen = markov * (gaps.cv**2 + service.cv**2) / 2
    truth = wait.mean[0]
    return ours / truth - 1, allen_cunneen / truth - 1, wait.half_width[0] / truth


def main() -> None:
    print("| Gaps | n | Load | Median | Range | Allen–Cunneen, median | Widest interval |")
    print("| --- " * 7 + "|")
    for (name, laws), n in itertools.product([("regular", REGULAR), ("bursty", BURSTY)], (1, 10)):
        for load in CUSTOMERS:
            pairs = itertools.product(laws, SERVICES)
            ours, theirs, noise = np.transpose([errors(*pair, load, n) for pair in pairs])
            print(
                f"| {name} | {n} | {load} | {np.median(abs(ours)):.0%} "
                f"| {ours.min():+.0%} to {ours.max():+.0%} "
                f"| {np.median(abs(theirs)):.0%} | ±{noise.max():.0%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
