"""Picking the simulator that fits a system."""

import warnings
from typing import Any, overload

from smolab.model.errors import SimulationWarning
from smolab.model.network import Network
from smolab.model.queue import Queue
from smolab.model.two_queue_polling import TwoQueuePolling
from smolab.model.validation import refuse
from smolab.simulation.networks.run import NetworkRun
from smolab.simulation.networks.simulate import simulate_network
from smolab.simulation.queue_run import simulate_queue
from smolab.simulation.run import Run
from smolab.simulation.threshold import simulate_polling
from smolab.simulation.threshold_run import PollingRun

DEFAULT_CUSTOMERS = 1_000_000


@overload
def simulate(
    queue: Queue,
    customers: int = ...,
    seed: int | None = ...,
    *,
    warmup: int | None = ...,
    precision: float | None = ...,
    records: bool = ...,
    progress: bool = ...,
) -> Run: ...


@overload
def simulate(
    queue: TwoQueuePolling,
    customers: int = ...,
    seed: int | None = ...,
    *,
    warmup: int | None = ...,
    precision: float | None = ...,
    records: bool = ...,
    progress: bool = ...,
) -> PollingRun: ...


@overload
def simulate(
    queue: Network,
    customers: int = ...,
    seed: int | None = ...,
    *,
    warmup: int | None = ...,
    precision: float | None = ...,
    records: bool = ...,
    progress: bool = ...,
) -> NetworkRun: ...


def simulate(
    queue: Queue | TwoQueuePolling | Network,
    customers: int = DEFAULT_CUSTOMERS,
    seed: int | None = None,
    *,
    warmup: int | None = None,
    precision: float | None = None,
    records: bool = False,
    progress: bool = True,
) -> Run | PollingRun | NetworkRun:
    """Measure `customers` arrivals, of all classes together, after `warmup` more (a tenth).

    With `precision`, say 0.01, the run is lengthened until every class's interval for the mean
    wait (the loss, in a loss system) is within that fraction of it. `records` keeps every measured
    customer in `run.records`. A run of more than two seconds shows a bar unless `progress` is off.
    Whatever should not be trusted raises a SimulationWarning and is kept in `run.warnings`.
    """
    simulator: Any
    if isinstance(queue, Queue):
        simulator = simulate_queue
    elif isinstance(queue, TwoQueuePolling):
        simulator = simulate_polling
    elif isinstance(queue, Network):
        simulator = simulate_network
    else:
        raise refuse("queue", queue, "a Queue or a network, as in simulate(Queue([...]))")
    run = simulator(
        queue,
        customers,
        seed,
        warmup=warmup,
        precision=precision,
        records=records,
        progress=progress,
    )
    for doubt in run.warnings:
        warnings.warn(doubt, SimulationWarning, stacklevel=2)
    return run
