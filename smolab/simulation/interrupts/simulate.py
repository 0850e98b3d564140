"""Simulating the ordinary customers of a queue with interrupts, by one of four methods."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smolab.model.disciplines import AbsolutePriority
from smolab.model.errors import NoMethodError, ParameterError
from smolab.model.interrupts import alpha_of, interrupts_and_ordinary
from smolab.model.laws import Exponential, Uniform
from smolab.model.queue import FULL_LOAD, CustomerClass, Queue
from smolab.model.validation import FloatArray, one_of, refuse, whole
from smolab.simulation.doubts import heavy_tails
from smolab.simulation.estimates import Estimate, ratio
from smolab.simulation.interrupts import batches
from smolab.simulation.interrupts.accelerated import accelerated_blocks, grain_of_services
from smolab.simulation.interrupts.batches import batch_edges, batch_sums
from smolab.simulation.interrupts.direct import MAX_INTERRUPTS, direct_blocks
from smolab.simulation.interrupts.doubts import announce, in_step, outside_asymptotics, too_short
from smolab.simulation.interrupts.measures import certain, in_overload, measures
from smolab.simulation.interrupts.pilot import Periods, Pilot, checked_length, settled_pilot
from smolab.simulation.interrupts.run import METHODS, InterruptRun, Stays
from smolab.simulation.kernel import SAME_INSTANT
from smolab.simulation.progress import with_progress
from smolab.simulation.schedule import MAX_RECORDS
from smolab.simulation.streams import checked_seed

MAX_CUSTOMERS = 10**10
_NARROWER = 0.9  # the spread of the second run, which tells how much the pilot's error matters


def simulate_interrupts(
    queue: Queue,
    method: str = "service_periods",
    customers: int = 1_000_000,
    seed: int | None = None,
    *,
    initial_delay: bool = True,
    pilot: int | None = None,
    warmup: int | None = None,
    records: bool = False,
    progress: bool = True,
) -> InterruptRun:
    """Measure `customers` of the second class, which the first interrupts, after `warmup` more.

    - "direct" serves every interrupt. Its cost grows with α, the ratio of the two rates.
    - "averaging" slows the server by the interrupts' load. Its waits are too low.
    - "busy_periods" and "service_periods" draw each customer's whole interrupt time at once.

    The last two add the mean initial delay, unless `initial_delay` is off, as in the paper. What
    they need of the busy periods is known for Poisson interrupts, and otherwise measured on `pilot`
    interrupts: by default, as many as it takes. `records` keeps each customer of a direct run.
    One seed gives every method the same ordinary customers, so estimates can be subtracted.
    Whatever should not be trusted raises a SimulationWarning and is kept in `run.warnings`.
    """
    interrupts, _ = interrupts_and_ordinary(queue)
    one_of("method", method, list(METHODS))
    if not isinstance(initial_delay, bool | np.bool_):
        raise refuse("initial_delay", initial_delay, "True or False")
    if records and method != "direct":
        raise refuse("method", method, "'direct' with records, since no other sees the interrupts")
    most = MAX_RECORDS if records else MAX_CUSTOMERS
    customers = whole("customers" + " (with records)" * bool(records), customers, 1, most)
    warmup = customers // 10 if warmup is None else whole("warmup", warmup, 0, MAX_CUSTOMERS)
    pilot = checked_length("pilot", pilot)
    plan = _Plan(queue, method, checked_seed(seed), customers, warmup, bool(progress))

    if interrupts.load >= FULL_LOAD:
        run = _never_served(plan)
    elif method == "direct":
        run = _direct(plan, bool(records))
    else:
        run = _accelerated(plan, bool(initial_delay), pilot)
    announce(run.warnings)
    return run


@dataclass(frozen=True)
class _Plan:
    queue: Queue
    method: str
    seed: int
    customers: int
    warmup: int
    progress: bool

    @property
    def total(self) -> int:
        return self.warmup + self.customers

    @property
    def counts(self) -> FloatArray:
        """The number of customers in each batch."""
        return np.diff(batch_edges(self.customers)).astype(float)

    @property
    def is_overloaded(self) -> bool:
        return self.queue.load >= FULL_LOAD

    def sums(
        self, blocks: Iterator[FloatArray], kept: list[FloatArray] | None = None
    ) -> FloatArray:
        shown = with_progress(blocks, self.total) if self.progress else blocks
        return batch_sums(shown, self.warmup, self.customers, kept)

    def finish(self, found: dict[str, Estimate], *doubts: str, **more: Any) -> InterruptRun:
        if self.is_overloaded:
            found = in_overload(self.queue, found, len(self.counts))
        else:
            for_both = Estimate(np.full(2, found["wait"].mean), np.zeros((1, 2)))
            doubts += tuple(heavy_tails(self.queue, for_both))
            doubts += tuple(too_short(self.customers, found["wait_to_start"]))
        fields: dict[str, Any] = {**found, **more, "warnings": doubts}
        return InterruptRun(
            self.queue, self.method, self.seed, self.customers, self.warmup, **fields
        )


def _never_served(plan: _Plan) -> InterruptRun:
    endless = certain(math.inf, len(plan.counts))
    found = {"wait_interrupted": endless, "interrupting_customers": endless}
    return plan.finish(found, _interruptions=None)


def _direct(plan: _Plan, records: bool) -> InterruptRun:
    _check_direct_size(plan)
    kept: list[FloatArray] | None = [] if records else None
    sums = plan.sums(direct_blocks(plan.queue, plan.seed, plan.total), kept)
    found = measures(sums, plan.counts, delay=None)
    found["interrupting_customers"] = ratio(sums[:, batches.INTERRUPTING], plan.counts)
    stays = None
    if kept is not None:
        _, service, to_start, interrupted, *counts = np.concatenate(kept).T
        stays = Stays(service, to_start, interrupted, *(c.astype(np.int64) for c in counts))
    stops = ratio(sums[:, batches.INTERRUPTIONS], plan.counts)
    return plan.finish(found, _interruptions=stops, _records=stays)


def _check_direct_size(plan: _Plan) -> None:
    interrupts, ordinary = plan.queue.classes
    # In overload it is the server, and not the arrivals, that sets the pace.
    pace = max(1, ordinary.load / (1 - interrupts.load))
    needed = plan.total * alpha_of(plan.queue) * pace
    if needed > MAX_INTERRUPTS:
        raise ParameterError(
            f"This run would serve about {needed:.2g} interrupts, and the direct method's limit is "
            f'{MAX_INTERRUPTS:.0e}. Ask for fewer customers, or use method="service_periods".'
        )
    duration, shortest = needed / interrupts.rate, plan.queue.mean_services.min()
    if duration * SAME_INSTANT > 0.01 * shortest:
        raise ParameterError(
            f"A clock that runs to {duration:.3g} cannot resolve a mean service of {shortest:.3g}. "
            'Ask for fewer customers, or use method="service_periods", which keeps no clock.'
        )


def _accelerated(plan: _Plan, initial_delay: bool, pilot_length: int | None) -> InterruptRun:
    queue, counts, interrupts = plan.queue, plan.counts, plan.queue.classes[0]
    is_summing, by_periods = plan.method != "averaging", plan.method == "busy_periods"
    if is_summing and math.isinf(grain_of_services(interrupts)):
        raise NoMethodError(
            "The summing methods need interrupts whose two laws have finite variances. "
            'Use method="direct".'
        )
    grain = grain_of_services(interrupts) if is_summing else 0.0
    delay = periods = pilot = None
    if by_periods or (is_summing and initial_delay):
        periods, pilot = _periods(plan, pilot_length)
        delay = periods.initial_delay if initial_delay else None
        grain = float(periods.invariant.mean) if by_periods else grain

    sums = plan.sums(accelerated_blocks(queue, plan.seed, grain, plan.total))
    if by_periods and pilot is not None and grain > 0:
        # The waits depend on the measured k. A second run with less variance finds the slope,
        # and each batch then carries its share of the pilot's error times that slope.
        calmer = plan.sums(accelerated_blocks(queue, plan.seed, grain, plan.total, _NARROWER))
        slope = (sums - calmer)[:, batches.TO_START].sum() / (grain * (1 - _NARROWER**2))
        sums[:, batches.TO_START] += slope * pilot.invariant.errors

    found, service = measures(sums, counts, delay), sums[:, batches.SERVICE]
    per_service = interrupts.rate / (1 - interrupts.load)
    found["interrupting_customers"] = ratio(service * per_service, counts)
    stops = None
    if periods is not None:
        idle = periods.idle_mean
        stops = ratio(service, idle.mean * counts + idle.errors * counts.sum())
    doubts = (
        *outside_asymptotics(queue, None if delay is None else float(found["wait"].mean)),
        *(() if delay is None else in_step(queue)),
        *(() if pilot is None else pilot.warnings),
    )
    return plan.finish(found, *doubts, _interruptions=stops, initial_delay=delay, pilot=pilot)


def _periods(plan: _Plan, length: int | None) -> tuple[Periods, Pilot | None]:
    interrupts, count = plan.queue.classes[0], len(plan.counts)
    if interrupts.is_poisson and length is None:
        return Periods.of_poisson(interrupts, count), None
    pilot = settled_pilot(interrupts, length, plan.seed, count, at_least=plan.customers)
    return Periods.measured(pilot), pilot


def run_each_kernel() -> None:
    interrupts = CustomerClass(interarrival=Uniform(0, 0.1), service=Exponential(0.01))
    queue = Queue([interrupts, CustomerClass(1, Exponential(0.1))], AbsolutePriority())
    plan = _Plan(queue, "direct", seed=0, customers=100, warmup=0, progress=False)
    _direct(plan, records=False)
    _accelerated(replace(plan, method="service_periods"), True, pilot_length=1000)
