"""Simulating a queue, for a number of customers or to a precision."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from smolab.model.cyclic import Cyclic, balance
from smolab.model.errors import ParameterError
from smolab.model.queue import Queue
from smolab.model.validation import whole
from smolab.simulation.cyclic import CyclicStation
from smolab.simulation.doubts import heavy_tails, too_short
from smolab.simulation.estimates import Estimate
from smolab.simulation.kernel import SAME_INSTANT, Records
from smolab.simulation.measures import cyclic_measures, measures
from smolab.simulation.overload import Attempt, settled_attempt
from smolab.simulation.precision import run_to_precision
from smolab.simulation.progress import with_progress
from smolab.simulation.run import Run
from smolab.simulation.schedule import MAX_RECORDS, Schedule, schedule_from
from smolab.simulation.station import Station
from smolab.simulation.streams import BLOCK, Arrivals, checked_seed, merged_arrivals
from smolab.simulation.tally import Tally

MAX_CUSTOMERS = 10**10
MAX_CUSTOMERS_FOR_PRECISION = 10**9


def simulate_queue(
    queue: Queue,
    customers: int,
    seed: int | None,
    *,
    warmup: int | None,
    precision: float | None,
    records: bool,
    progress: bool,
) -> Run:
    most = MAX_RECORDS if records else MAX_CUSTOMERS
    customers = whole("customers" + " (with records)" * bool(records), customers, 1, most)
    if warmup is not None:
        warmup = whole("warmup", warmup, 0, MAX_CUSTOMERS)
    run_of = partial(_run, queue, checked_seed(seed), warmup, bool(records), progress)
    limit = min(most, MAX_CUSTOMERS_FOR_PRECISION)
    return run_to_precision(run_of, customers, precision, _target, limit)


def _target(run: Run) -> Estimate | None:
    is_loss_system = run.queue.waiting_room == 0
    if any(too_short(run.queue, run._tally, vars(run), rare_losses=is_loss_system)):
        return None
    return run.loss if is_loss_system else run.wait


def _run(
    queue: Queue, seed: int, warmup: int | None, records: bool, progress: bool, customers: int
) -> Run:
    warmup = customers // 10 if warmup is None else warmup
    plan = (queue, seed, warmup, customers, records, progress)
    if isinstance(queue.discipline, Cyclic):
        attempt = _cyclic_attempt(*plan, queue.discipline)
        found = cyclic_measures(queue, queue.discipline, attempt.tally)
    else:
        attempt = settled_attempt(queue, partial(_attempt, *plan))
        found = measures(queue, attempt.tally, attempt.starved_line)
    tally = attempt.tally
    return Run(
        queue,
        seed,
        customers,
        warmup,
        counts=(tally.sums["admitted"] + tally.sums["blocked"]).sum(axis=0).astype(np.int64),
        **found,
        _tally=tally,
        _records=None if attempt.records is None else _schedule(queue, attempt, seed),
        warnings=(
            *attempt.doubts,
            *heavy_tails(queue, found["wait"]),
            *too_short(queue, tally, found),
        ),
    )


def _attempt(
    queue: Queue,
    seed: int,
    warmup: int,
    customers: int,
    records: bool,
    progress: bool,
    starved_line: int | None,
) -> Attempt:
    ranks = queue.discipline.ranks(len(queue.classes))
    arriving = [k for k, rank in enumerate(ranks) if starved_line is None or rank < starved_line]
    backlogged = [k for k, rank in enumerate(ranks) if rank == starved_line]
    kinds = arriving + backlogged
    _check_clock(queue.rates[kinds].sum(), queue.mean_services[kinds].min(), warmup + customers)
    station = Station(
        queue.discipline,
        classes=len(ranks),
        servers=queue.servers,
        waiting_room=queue.waiting_room,
        seed=seed,
        services=[c.service for c in queue.classes],
        backlog_line=starved_line,
        trace=records,
    )
    departures = station.departures(
        _arrivals(queue, arriving, seed, warmup + customers),
        merged_arrivals(queue.classes, backlogged, seed),
    )
    counted = _counted(queue, departures, arriving, warmup, customers, records, progress)
    return Attempt(*counted, starved_line)


def _cyclic_attempt(
    queue: Queue,
    seed: int,
    warmup: int,
    customers: int,
    records: bool,
    progress: bool,
    order: Cyclic,
) -> Attempt:
    count, (cycle, overloaded) = len(queue.classes), balance(queue, order)
    arriving = np.flatnonzero(~overloaded).tolist()
    endless = {k: c.service for k, c in enumerate(queue.classes) if overloaded[k]}
    served = queue.rates
    if endless and math.isfinite(cycle):
        served = np.minimum(served, order.limits(count) / cycle)
    _check_clock(served.sum(), queue.mean_services.min(), warmup + customers)
    gap = 1 / served.sum()
    station = CyclicStation(order, classes=count, seed=seed, mean_gap=gap, endless=endless)
    departures = station.departures(_arrivals(queue, arriving, seed, warmup + customers))
    return Attempt(
        *_counted(queue, departures, arriving, warmup, customers, records, progress), None
    )


def _arrivals(queue: Queue, kinds: list[int], seed: int, customers: int) -> Iterator[Arrivals]:
    # Arrivals go on until the last measured customer has left, or else the station is drained.
    return islice(merged_arrivals(queue.classes, kinds, seed), 2 * customers // BLOCK + 10)


def _counted(
    queue: Queue,
    departures: Iterator[Records],
    arriving: list[int],
    warmup: int,
    customers: int,
    records: bool,
    progress: bool,
) -> tuple[Tally, Records | None]:
    """The tally of the measured customers, and if asked the records of those in `arriving`."""
    tally = Tally(len(queue.classes), warmup, customers, scale=float(queue.mean_services.min()))
    kept: list[Records] = []
    for leaving in with_progress(departures, warmup + customers) if progress else departures:
        tally.add(leaving)
        if records:
            place = leaving["number"] - warmup
            wanted = (place >= 0) & (place < customers) & np.isin(leaving["kind"], arriving)
            kept.append(leaving[wanted])
        if tally.measured == customers:
            break
    return tally, np.concatenate(kept) if records else None


def _check_clock(rate: float, shortest: float, customers: int) -> None:
    """Refuse a run whose clock would grow too large to tell the ends of a service apart."""
    duration = customers / rate
    if duration * SAME_INSTANT > 0.01 * shortest:
        raise ParameterError(
            f"The run would last about {duration:.3g} time units, too long for the clock to "
            f"resolve a mean service of {shortest:.3g}. Ask for fewer customers."
        )


def _schedule(queue: Queue, attempt: Attempt, seed: int) -> Schedule:
    assert attempt.records is not None
    places = np.unique(attempt.records["number"], return_inverse=True)[1]
    return schedule_from(attempt.records, places, queue.discipline, queue.labels, seed)
