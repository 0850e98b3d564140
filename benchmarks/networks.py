"""Networks: the decomposition's error, the intervals' coverage and the simulator's speed."""

import time
import warnings

import numpy as np

import smolab as sl
from smolab import Node, OpenNetwork

NETWORKS, SERVICES = 60, 2_000_000
SEEDS, CUSTOMERS = 200, 100_000

MACHINES = [Node(sl.Exponential(b)) for b in (2, 6, 24)]
SHOP = OpenNetwork(MACHINES, [[0, 0.7, 0.1], [1, 0, 0], [1, 0, 0]], [0.04, 0, 0])
OFFICE = sl.ClosedNetwork(
    [Node(sl.Exponential(1000), None), *MACHINES],
    [[0, 1, 0, 0], [0.2, 0, 0.7, 0.1], [0, 1, 0, 0], [0, 1, 0, 0]],
    population=50,
)
EXACT = {
    "shop": SHOP,
    "overloaded shop": SHOP.at_rate(0.06),
    "office": OFFICE,
    "office, constant thinking": OFFICE.with_node(0, service=sl.Deterministic(1000)),
}


def random_network(source: np.random.Generator, feedback: bool) -> OpenNetwork:
    """Two to six nodes of one to four servers, loads from 0.3 to 0.9, and cvs from 0 to 2."""
    count = int(source.integers(2, 7))
    weights = source.exponential(size=(count, count)) ** 3
    weights = weights if feedback else np.triu(weights, 1)
    sums = weights.sum(axis=1, keepdims=True)
    routing = (weights / (sums + (sums == 0)) * source.uniform(0.6, 1, (count, 1))).tolist()
    arrivals = [sl.Gamma(1, source.uniform(0, 2)), *[0] * (count - 1)]
    visits = OpenNetwork([Node(sl.Exponential(1))] * count, routing, arrivals).visits
    servers = source.choice([1, 1, 2, 4], count)
    means = source.uniform(0.3, 0.9, count) * servers / visits
    nodes = [
        Node(sl.Gamma(b, source.uniform(0, 2)), n) for b, n in zip(means, servers, strict=True)
    ]
    return OpenNetwork(nodes, routing, arrivals)


def accuracy() -> None:
    source = np.random.default_rng(1)
    for feedback in (False, True):
        errors, noise = [], []
        for _ in range(NETWORKS):
            network = random_network(source, feedback)
            run = sl.simulate(network, int(SERVICES / network.visits.sum()), 1, progress=False)
            errors.append(abs(sl.solve(network).response_time / run.response_time.mean - 1))
            noise.append(run.response_time.half_width / run.response_time.mean)
        median, most, worst = np.percentile(errors, [50, 90, 100])
        print(
            f"{'with' if feedback else 'no'} feedback, {len(errors)} networks: response time out "
            f"by {median:.1%} at the median, {most:.1%} at the 90th centile, {worst:.1%} at worst; "
            f"the runs' median half-width is {np.median(noise):.1%}"
        )


def coverage() -> None:
    for name, network in EXACT.items():
        wait, start = sl.solve(network).wait, time.process_time()
        runs = [sl.simulate(network, CUSTOMERS, seed, progress=False) for seed in range(SEEDS)]
        spent = time.process_time() - start
        uncertain = np.isfinite(wait) & (wait > 0)
        covered = np.mean([run.wait.covers(wait)[uncertain] for run in runs])
        warned = np.mean([bool(run.warnings) for run in runs])
        print(
            f"{name}: {covered:.1%} of intervals cover, {warned:.0%} of runs warn, "
            f"{SEEDS * (CUSTOMERS + runs[0].warmup) / spent:,.0f} customers a CPU second"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sl.SimulationWarning)  # they are read from the runs
    accuracy()
    coverage()
