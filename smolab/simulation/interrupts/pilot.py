"""The pilot run: the interrupts alone, for the moments of their busy and idle periods."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from smolab.model.errors import ConvergenceError
from smolab.model.interrupts import BusyPeriods
from smolab.model.queue import FULL_LOAD, CustomerClass
from smolab.model.results import Cells, Tabular, frame
from smolab.model.validation import FloatArray, refuse, whole
from smolab.simulation.compiling import kernel
from smolab.simulation.estimates import Estimate
from smolab.simulation.interrupts.batches import Pair, of_pair
from smolab.simulation.interrupts.doubts import announce
from smolab.simulation.interrupts.measures import certain
from smolab.simulation.streams import BLOCK, Purpose, checked_seed, generator
from smolab.simulation.tally import FINE_BATCHES

if TYPE_CHECKING:
    import pandas as pd

SHORTEST_PILOT, LONGEST_PILOT = 1_000, 10**9  # interrupts
FIRST_TRY, LAST_TRY = 200_000, 10**8
FEWEST_PERIODS = 400
WIDEST_INTERVAL = 0.1  # of the initial delay, which rests on the longest busy periods
_STREAM = 3  # its own index, so that the pilot is independent of the run that it serves
_ROUNDING = 1e-12

_QUANTITIES = {
    "busy_mean": "mean busy period",
    "idle_mean": "mean idle period",
    "busy_cv": "cv of a busy period",
    "idle_cv": "cv of an idle period",
    "correlation": "their correlation",
    "invariant": "invariant k",
    "initial_delay": "initial delay D",
}


@dataclass(frozen=True, repr=False, eq=False)
class Pilot(Tabular):
    """The interrupts' busy periods, each paired with the idle period after it, with 95% intervals.

    `invariant` is the left side of formula (14). `correlation` is 0 if either period is constant.
    """

    seed: int
    interrupts: int
    busy_periods: int
    busy_mean: Estimate
    idle_mean: Estimate
    busy_cv: Estimate
    idle_cv: Estimate
    correlation: Estimate
    invariant: Estimate
    initial_delay: Estimate

    @property
    def periods(self) -> BusyPeriods:
        """The means alone, as the formulas take them."""
        found = (self.busy_mean, self.idle_mean, self.busy_cv, self.idle_cv, self.correlation)
        return BusyPeriods(*(float(estimate.mean) for estimate in found))

    @property
    def warnings(self) -> tuple[str, ...]:
        delay = self.initial_delay
        if self.busy_periods < FEWEST_PERIODS:
            reason = f"it saw only {self.busy_periods} busy periods"
        elif not delay.half_width <= WIDEST_INTERVAL * delay.mean:
            reason = "a few long busy periods decide its result"
        else:
            return ()
        return (f"The pilot run of {self.interrupts:,} interrupts is too short: {reason}.",)

    def to_frame(self) -> "pd.DataFrame":
        found = [getattr(self, name) for name in _QUANTITIES]
        columns: dict[str, object] = {
            "mean": [estimate.mean for estimate in found],
            "half_width": [estimate.half_width for estimate in found],
        }
        return frame(columns, list(_QUANTITIES), "quantity")

    def _cells(self) -> Cells:
        caption = (
            f"Pilot run: {self.interrupts:,} interrupts in {self.busy_periods:,} busy periods, "
            f"seed {self.seed}, 95% intervals"
        )
        rows = [[words, repr(getattr(self, name))] for name, words in _QUANTITIES.items()]
        return Cells(caption, ["", "measured"], rows, self.warnings)


@kernel
def _add_periods(
    works: FloatArray, gaps: FloatArray, first: int, total: int, state: FloatArray, sums: FloatArray
) -> None:
    """`gaps[i]` follows `works[i]`. `state` is the work left, and the busy period so far."""
    left, busy = state[0], state[1]
    batches_per_interrupt = len(sums) / total
    for i in range(min(len(works), total - first)):
        busy += works[i]
        left += works[i] - gaps[i]
        if -left > _ROUNDING * gaps[i]:
            idle, batch = -left, int((first + i + 0.5) * batches_per_interrupt)
            sums[batch, 0] += 1
            sums[batch, 1] += busy
            sums[batch, 2] += idle
            sums[batch, 3] += busy * busy
            sums[batch, 4] += idle * idle
            sums[batch, 5] += busy * idle
            left = busy = 0.0
    state[0], state[1] = left, busy


def _invariant(periods: Pair) -> FloatArray:
    busy, idle = periods.x_cv, periods.y_cv
    return periods.y_mean * ((busy - idle) ** 2 + 2 * (1 - periods.correlation) * busy * idle)


def _pilot(interrupts: CustomerClass, length: int, seed: int, batches: int) -> Pilot:
    arrivals, services = (generator(seed, p, _STREAM) for p in (Purpose.ARRIVALS, Purpose.SERVICE))
    state, sums = np.zeros(2), np.zeros((batches, 6))
    for first in range(0, length, BLOCK):
        works = interrupts.service.sample(services, BLOCK)
        gaps = interrupts.interarrival.sample(arrivals, BLOCK)
        _add_periods(works, gaps, first, length, state, sums)
    return Pilot(
        seed,
        length,
        int(sums[:, 0].sum()),
        busy_mean=of_pair(sums, lambda p: p.x_mean),
        idle_mean=of_pair(sums, lambda p: p.y_mean),
        busy_cv=of_pair(sums, lambda p: p.x_cv),
        idle_cv=of_pair(sums, lambda p: p.y_cv),
        correlation=of_pair(sums, lambda p: p.correlation),
        invariant=of_pair(sums, _invariant),
        initial_delay=of_pair(sums, lambda p: interrupts.load * p.x_mean * (1 + p.x_cv**2) / 2),
    )


def _lengths(length: int | None, at_least: int) -> Iterator[int]:
    if length is not None:
        yield length
        return
    length = max(FIRST_TRY, at_least)
    while length < LAST_TRY:
        yield length
        length *= 4
    yield LAST_TRY


def settled_pilot(
    interrupts: CustomerClass, length: int | None, seed: int, batches: int, at_least: int = 0
) -> Pilot:
    """A pilot of `length` interrupts; or for None, the first of ever longer ones that will do."""
    for attempt in _lengths(length, at_least):
        pilot = _pilot(interrupts, attempt, seed, batches)
        if not pilot.warnings:
            break
    if pilot.busy_periods < 2 or not math.isfinite(pilot.invariant.mean):
        raise ConvergenceError(
            f"The pilot run of {pilot.interrupts:,} interrupts saw too few busy periods to measure "
            "them. Ask for a longer one."
        )
    return pilot


def checked_length(name: str, length: int | None) -> int | None:
    return None if length is None else whole(name, length, SHORTEST_PILOT, LONGEST_PILOT)


def pilot_run(
    interrupts: CustomerClass, length: int | None = None, seed: int | None = None
) -> Pilot:
    """Serve `length` interrupts and nobody else. By default, as many as the intervals need."""
    if not isinstance(interrupts, CustomerClass):
        raise refuse("interrupts", interrupts, "a CustomerClass, such as queue.classes[0]")
    if interrupts.load >= FULL_LOAD:
        right = "below 1, or their busy period never ends"
        raise refuse("The load of the interrupts", interrupts.load, right)
    length, seed = checked_length("length", length), checked_seed(seed)
    pilot = settled_pilot(interrupts, length, seed, FINE_BATCHES)
    announce(pilot.warnings)
    return pilot


class Periods(NamedTuple):
    """What the summing methods use of the busy periods."""

    idle_mean: Estimate
    invariant: Estimate
    initial_delay: Estimate

    @classmethod
    def measured(cls, pilot: Pilot) -> "Periods":
        return cls(pilot.idle_mean, pilot.invariant, pilot.initial_delay)

    @classmethod
    def of_poisson(cls, interrupts: CustomerClass, batches: int) -> "Periods":
        """The known values for M/G/1, which have no error."""
        load, idle = interrupts.load, 1 / interrupts.rate
        busy = interrupts.service.mean / (1 - load)
        square = 1 + (interrupts.service.cv**2 + load) / (1 - load)  # 1 + C_π²
        known = (idle, idle * square, load * busy * square / 2)
        return cls(*(certain(value, batches) for value in known))
