"""Simulating two queues with batches, feedback and readjustment."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from smolab.model.errors import NoMethodError, ParameterError
from smolab.model.laws import Uniform
from smolab.model.queue import CustomerClass
from smolab.model.two_queue_polling import LineRule, TwoQueuePolling
from smolab.model.validation import FloatArray, whole
from smolab.simulation import threshold_kernel as loop
from smolab.simulation.doubts import FEWEST_CUSTOMERS, MOST_MEMORY
from smolab.simulation.estimates import Estimate, memory, overridden, ratio
from smolab.simulation.precision import run_to_precision
from smolab.simulation.progress import progress_bar
from smolab.simulation.streams import (
    BLOCK,
    Draws,
    Purpose,
    checked_seed,
    generator,
    merged_arrivals,
)
from smolab.simulation.tally import FINE_BATCHES
from smolab.simulation.threshold_run import Path, PollingRun

MAX_SERVICES = 10**10
MAX_SERVICES_FOR_PRECISION = 10**9
MAX_RECORDED_SERVICES = 2 * 10**6
MAX_TABLE = 2**22

# An overloaded queue starts with more customers than any run can serve.
_BACKLOG = 2**40


class _Server:
    """The kernel's state, and everything that it has to be fed."""

    def __init__(self, system: TwoQueuePolling, seed: int) -> None:
        self._rule = system.switching
        flowing = [j for j in (0, 1) if system.group_rates[j]]
        flows = [CustomerClass(rate or 1, Uniform(0, 1)) for rate in system.group_rates]
        self._blocks = merged_arrivals(flows, flowing, seed)
        self._groups = next(self._blocks)
        # The first two service streams have gone to the sizes of the groups.
        samplers: list[Any] = [
            partial(generator(seed, Purpose.SERVICE, row).exponential, 1 / rate)
            for row, rate in enumerate([*system.service_rates, *system.readjustment_rates], start=2)
        ]
        samplers += [generator(seed, Purpose.CHOICE, r).random for r in (0, 1)]
        self._draws = Draws(samplers)
        self._refill()

        self._sizes = np.full((2, max(map(len, system.batch_sizes))), np.inf)
        for j, law in enumerate(system.batch_sizes):
            self._sizes[j, : len(law) - 1] = np.cumsum(law[:-1])
        self._routing = np.cumsum(system.routing, axis=1)
        if isinstance(self._rule, LineRule):
            self._line, self._table = np.array(self._rule.line), np.zeros((0, 0), np.int8)
        else:
            self._line, self._table = np.zeros(2, np.int64), self._rule.choices((16, 16))

        self._state, self._clock = np.zeros(6, np.int64), np.array([np.inf, 0, 0])
        if not system.is_stable:
            self._state[[loop.X1, loop.X2]] = _BACKLOG * system.overloaded
            self._state[loop.SERVER], self._clock[loop.LEFT] = 3, 0.0  # about to choose
        self._path = np.zeros((0, 4))
        self._kept: list[FloatArray] = []

    def _refill(self) -> None:
        for row in np.flatnonzero(self._draws.used == BLOCK).tolist():
            self._draws.refill(row)

    def _widen_table(self) -> None:
        queues = self._state[[loop.X1, loop.X2]].tolist()
        shape = tuple(n if x < n else 2 * x for n, x in zip(self._table.shape, queues, strict=True))
        if math.prod(shape) > MAX_TABLE:
            raise NoMethodError(
                f"The queues have reached {queues[0]:,} and {queues[1]:,}, and a rule of one's own "
                f"is tabulated on at most {MAX_TABLE:,} points. Lower the load."
            )
        self._table = self._rule.choices(shape)

    def run(self, until: int, sums: FloatArray) -> None:
        """Go on until this many customers have arrived in all, adding to `sums`."""
        while reason := loop.advance(
            self._groups,
            self._draws.values,
            self._draws.used,
            self._sizes,
            self._routing,
            self._line,
            self._table,
            self._state,
            self._clock,
            sums,
            self._path,
            until,
        ):
            if reason == loop.GROUPS_SPENT:
                self._groups, self._state[loop.NEXT_GROUP] = next(self._blocks), 0
            elif reason == loop.DRAWS_SPENT:
                self._refill()
            elif reason == loop.OFF_THE_TABLE:
                self._widen_table()
            else:
                self._kept.append(self._path.copy())
                self._state[loop.RECORDED] = 0

    def start_recording(self) -> None:
        now = self._clock[loop.LAST_GROUP] + self._clock[loop.SINCE_GROUP]
        self._kept = [np.array([[now, *self._state[[loop.SERVER, loop.X1, loop.X2]]]])]
        self._path = np.zeros((BLOCK, 4))

    def path(self) -> Path:
        rows = np.concatenate([*self._kept, self._path[: self._state[loop.RECORDED]]])
        return Path(rows[:, 0], rows[:, 1].astype(np.int64), rows[:, 2:].astype(np.int64))


def simulate_polling(
    system: TwoQueuePolling,
    customers: int,
    seed: int | None,
    *,
    warmup: int | None,
    precision: float | None,
    records: bool,
    progress: bool,
) -> PollingRun:
    """`customers` counts arrivals from outside, and `precision` applies to `in_system`."""
    if records and not system.is_stable:
        raise ParameterError(
            f"records=True needs a load below 1, but it is {system.load:.4g}. An overloaded queue "
            "is simulated as an endless backlog, which has no path to show."
        )
    per_customer = system.visit_rates.sum() / system.arrival_rates.sum()
    most = int((MAX_RECORDED_SERVICES if records else MAX_SERVICES) / per_customer)
    customers = whole("customers" + " (with records)" * bool(records), customers, 1, most)
    if warmup is not None:
        warmup = whole("warmup", warmup, 0, int(MAX_SERVICES / per_customer))
    run_of = partial(_run, system, checked_seed(seed), warmup, bool(records), progress)
    limit = min(most, int(MAX_SERVICES_FOR_PRECISION / per_customer))
    return run_to_precision(
        run_of, customers, precision, lambda run: None if run.warnings else run.in_system, limit
    )


def _run(
    system: TwoQueuePolling,
    seed: int,
    warmup: int | None,
    records: bool,
    progress: bool,
    customers: int,
) -> PollingRun:
    warmup = customers // 10 if warmup is None else warmup
    server = _Server(system, seed)
    sums = np.zeros((min(FINE_BATCHES, customers), loop.SUMS))
    server.run(min(warmup, 1), np.zeros(loop.SUMS))  # so that compiling does not start the bar
    with progress_bar(warmup + customers, wanted=progress) as bar:
        server.run(warmup, np.zeros(loop.SUMS))
        if records:
            server.start_recording()
        for batch, total in enumerate(sums, start=1):
            until = warmup + customers * batch // len(sums)
            server.run(until, total)
            bar.update(until - bar.n)

    durations = sums[:, loop.TIMES].sum(axis=1, keepdims=True)
    in_system = overridden(ratio(sums[:, loop.AREAS], durations), system.overloaded, np.inf)
    return PollingRun(
        system,
        seed,
        customers,
        warmup,
        in_system,
        ratio(sums[:, loop.TIMES], durations),
        _records=server.path() if records else None,
        warnings=tuple(_too_short(system, in_system, sums[:, loop.SERVICES].sum(axis=0))),
    )


def _too_short(system: TwoQueuePolling, in_system: Estimate, services: FloatArray) -> Iterator[str]:
    correlation = memory(in_system)
    for r in np.flatnonzero((system.visit_rates > 0) & ~system.overloaded).tolist():
        if services[r] < FEWEST_CUSTOMERS:
            reason = f"only {services[r]:.0f} of its services were measured"
        elif correlation[r] > MOST_MEMORY:
            reason = "it changes too slowly for the batches to be independent"
        else:
            continue
        yield f"The run is too short for queue {r + 1}: {reason}. Ask for more customers."


def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    system = TwoQueuePolling([0.1, 0.1], [[1], [1]], [1, 1], [1, 1])
    _run(system, seed=0, warmup=0, records=False, progress=False, customers=1)
