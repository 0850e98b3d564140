"""Running a network in batches, and turning the sums into estimates."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from smolab.model.errors import ParameterError
from smolab.model.network import ClosedNetwork, Network, OpenNetwork
from smolab.model.validation import FloatArray, whole
from smolab.simulation.doubts import FEWEST_CUSTOMERS, FEWEST_EVENTS, MOST_MEMORY
from smolab.simulation.estimates import Estimate, memory, overridden, ratio
from smolab.simulation.networks import kernel as loop
from smolab.simulation.networks.run import NetworkRun
from smolab.simulation.networks.state import State
from smolab.simulation.precision import run_to_precision
from smolab.simulation.progress import progress_bar
from smolab.simulation.streams import checked_seed
from smolab.simulation.tally import FINE_BATCHES

MAX_SERVICES = 10**10
MAX_SERVICES_FOR_PRECISION = 10**9
_SETTLING_CYCLES = 10  # for each customer of a closed network


def simulate_network(
    network: Network,
    customers: int,
    seed: int | None,
    *,
    warmup: int | None,
    precision: float | None,
    records: bool,
    progress: bool,
) -> NetworkRun:
    """`customers` counts arrivals from outside or, in a closed network, cycles."""
    if records:
        raise ParameterError(
            "records=True is not available for a network: its simulator counts the customers at "
            "each node, and does not follow them one by one."
        )
    per_customer = float(network.visits.sum())
    most = max(1, int(MAX_SERVICES / per_customer))
    name = f"customers (each is served {per_customer:.3g} times)"
    customers = whole(name, customers, 1, most)
    if warmup is not None:
        warmup = whole("warmup", warmup, 0, most)
    run_of = partial(_run, network, checked_seed(seed), warmup, most, progress)
    limit = int(MAX_SERVICES_FOR_PRECISION / per_customer)
    run = run_to_precision(
        run_of, customers, precision, lambda run: None if run.warnings else run.wait, limit
    )
    return replace(run, warnings=(*run.warnings, *_heavy_tails(network)))


def _run(
    network: Network, seed: int, warmup: int | None, most: int, progress: bool, customers: int
) -> NetworkRun:
    if warmup is None:
        settling = (
            _SETTLING_CYCLES * network.population if isinstance(network, ClosedNetwork) else 0
        )
        warmup = max(customers // 10, min(settling, most))
    state = State(network, seed)
    sums = np.zeros((min(FINE_BATCHES, customers), len(network.nodes), loop.SUMS))
    durations, unused = np.zeros((len(sums), 1)), np.zeros_like(sums[0])
    ends = warmup + customers * np.arange(len(sums) + 1) // len(sums)
    state.run(min(warmup, 1), unused)  # so that compiling does not start the bar
    with progress_bar(warmup + customers, wanted=progress) as bar:
        state.run(warmup, unused)
        for batch, until in enumerate(ends[1:].tolist()):
            durations[batch] = state.run(until, sums[batch])
            bar.update(until - bar.n)

    waiting, busy, served = (sums[..., part] for part in (loop.WAITING, loop.BUSY, loop.SERVED))
    is_open = isinstance(network, OpenNetwork)
    endless = network.overloaded if isinstance(network, OpenNetwork) else np.zeros(1, bool)
    away = (waiting + busy)[:, 0 if is_open else 1 :].sum(axis=1, keepdims=True)
    response = ratio(away, np.diff(ends)[:, None].astype(float))

    def mean(areas: FloatArray, per: FloatArray) -> Estimate:
        return overridden(ratio(areas, per), endless, np.inf)

    # The area under a count is the time that its customers spend there, as in Little's formula.
    run = NetworkRun(
        network,
        seed,
        customers,
        warmup,
        wait=mean(waiting, served),
        sojourn=mean(waiting + busy, served),
        queue_length=mean(waiting, durations),
        in_system=mean(waiting + busy, durations),
        load=ratio(busy / network.servers, durations),
        throughput=ratio(served, durations),
        response_time=overridden(response, np.array([endless.any()]), np.inf)[0],
    )
    return replace(run, warnings=tuple(_too_short(run, sums.sum(axis=0))))


def _too_short(run: NetworkRun, totals: FloatArray) -> Iterator[str]:
    network = run.network
    correlation = np.maximum(memory(run.in_system), memory(run.wait))
    # With regular flows it can be true that nobody ever waits. With exponential service, never.
    most = network.population if isinstance(network, ClosedNetwork) else math.inf
    for i in np.flatnonzero(~np.isinf(run.wait.mean)).tolist():
        served, delayed = totals[i, [loop.SERVED, loop.DELAYED]]
        chance = network.servers[i] < most and network.nodes[i].service.is_exponential
        if served < FEWEST_CUSTOMERS:
            reason = f"only {served:.0f} of its services were measured"
        elif correlation[i] > MOST_MEMORY:
            reason = "it changes too slowly for the batches to be independent"
        elif delayed < FEWEST_EVENTS and (delayed or chance):
            reason = f"only {delayed:.0f} of its customers had to wait"
        else:
            continue
        yield f"The run is too short for node {i + 1}: {reason}. Ask for more customers."


def _heavy_tails(network: Network) -> Iterator[str]:
    for i, node in enumerate(network.nodes, start=1):
        if math.isinf(node.service.variance):
            yield (
                f"The service time at node {i} has infinite variance. The intervals cannot be "
                "trusted, and in an open network a true mean wait may be infinite."
            )
