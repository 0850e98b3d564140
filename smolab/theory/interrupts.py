"""What frequent interrupts do to one service: Zadorozhny's formulas, under his numbers.

An ordinary customer needs `service_time`, T. Meanwhile it is stopped γ times, by ν interrupting
customers in all, for a total interrupt time Z. The moments are asymptotic: their relative errors
vanish as α grows. Formulas (8) and (14) are exact.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from smolab.model.errors import NoMethodError
from smolab.model.interrupts import BusyPeriods, alpha_of, interrupts_and_ordinary
from smolab.model.queue import FULL_LOAD, CustomerClass, Queue
from smolab.model.validation import non_negative_array, positive, refuse

MAX_TERMS = 10**7


class Moments(NamedTuple):
    mean: float
    cv: float

    @property
    def variance(self) -> float:
        return (self.mean * self.cv) ** 2


def _load_and_cvs(interrupts: CustomerClass) -> tuple[float, float, float]:
    """ρ, and the cvs of the gaps and of the service, for interrupts that the formulas cover."""
    if not isinstance(interrupts, CustomerClass):
        raise refuse("interrupts", interrupts, "a CustomerClass, such as queue.classes[0]")
    if interrupts.load >= FULL_LOAD:
        raise refuse("The load of the interrupts", interrupts.load, "below 1, or no service ends")
    gap_cv, service_cv = interrupts.interarrival.cv, interrupts.service.cv
    if math.isinf(gap_cv + service_cv):
        raise NoMethodError("These formulas need interrupts whose laws have finite variances.")
    return interrupts.load, gap_cv, service_cv


def _checked(periods: BusyPeriods) -> BusyPeriods:
    if not isinstance(periods, BusyPeriods):
        raise refuse("periods", periods, "BusyPeriods: poisson_periods(...) or a pilot's .periods")
    return periods


def _correlation(covariance: float, variance: float, other_variance: float) -> float:
    if variance * other_variance == 0:
        raise NoMethodError("With such regular interrupts nothing varies: there is no correlation.")
    return max(-1.0, min(1.0, covariance / math.sqrt(variance * other_variance)))


def poisson_periods(interrupts: CustomerClass) -> BusyPeriods:
    """The periods of M/G/1, which need no pilot run."""
    load, _, cv = _load_and_cvs(interrupts)
    if not interrupts.is_poisson:
        raise NoMethodError(
            "The busy periods are known only for Poisson interrupts. Measure these with pilot_run."
        )
    return BusyPeriods(
        busy_mean=interrupts.service.mean / (1 - load),
        idle_mean=1 / interrupts.rate,
        busy_cv=math.sqrt((cv**2 + load) / (1 - load)),
        idle_cv=1.0,
        correlation=0.0,
    )


def interrupt_time_by_periods(periods: BusyPeriods, service_time: float) -> Moments:
    """(3) and (4): Z, as a sum of busy periods."""
    time, grain = positive("service_time", service_time), invariant_of_periods(periods)
    return Moments(periods.busy_mean / periods.idle_mean * time, math.sqrt(grain / time))


def interruptions(periods: BusyPeriods, service_time: float) -> Moments:
    """(5) and (6): γ, the number of times that the service is stopped."""
    count = positive("service_time", service_time) / _checked(periods).idle_mean
    return Moments(count, periods.idle_cv / math.sqrt(count))


def interruptions_correlation(periods: BusyPeriods) -> float:
    """(7): the correlation of γ with Z."""
    spread = invariant_of_periods(periods) / periods.idle_mean
    busy, idle = periods.busy_cv, periods.idle_cv
    return _correlation(idle * (idle - periods.correlation * busy), idle**2, spread)


def sum_of_services(gaps: ArrayLike, services: ArrayLike, service_time: float) -> tuple[float, int]:
    """(8): Z and ν for one service that begins at time 0, from the interrupts that follow.

    Interrupt i comes `gaps[i]` after the one before it and needs `services[i]`.
    """
    apart = non_negative_array("gaps", gaps, MAX_TERMS)
    works = non_negative_array("services", services, MAX_TERMS)
    if len(works) != len(apart):
        raise refuse("services", services, f"{len(apart)} long, one for each gap")
    taken_before = np.concatenate([[0.0], np.cumsum(works[:-1])])
    ends = positive("service_time", service_time) + taken_before
    # One that comes just as the service ends is too late, whatever the rounding.
    too_late = np.cumsum(apart) >= ends * (1 - 1e-12)
    if not too_late.any():
        raise refuse("gaps", gaps, "long enough to hold an arrival after the service has ended")
    count = int(too_late.argmax())
    return float(taken_before[count]), count


def interrupt_time(interrupts: CustomerClass, service_time: float) -> Moments:
    """(9) and (10): Z, as a sum of service periods."""
    time, (load, _, _) = positive("service_time", service_time), _load_and_cvs(interrupts)
    return Moments(load / (1 - load) * time, math.sqrt(invariant(interrupts) / time))


def interrupting_customers(interrupts: CustomerClass, service_time: float) -> Moments:
    """(11) and (12): ν, the number of interrupts that arrive before the service ends."""
    load, gap_cv, service_cv = _load_and_cvs(interrupts)
    in_gaps = positive("service_time", service_time) * interrupts.rate
    square = (gap_cv**2 + (load * service_cv) ** 2) / (in_gaps * (1 - load))
    return Moments(in_gaps / (1 - load), math.sqrt(square))


def interrupting_correlation(interrupts: CustomerClass) -> float:
    """(13): the correlation of ν with Z, multiplied out so that it takes regular gaps too."""
    load, gap_cv, service_cv = _load_and_cvs(interrupts)
    gap, service = gap_cv**2, service_cv**2
    return _correlation(gap + load * service, gap + service, gap + load**2 * service)


def invariant_of_periods(periods: BusyPeriods) -> float:
    """The left side of (14): E[ψ] (C_π² − 2 r C_π C_ψ + C_ψ²)."""
    busy, idle = _checked(periods).busy_cv, periods.idle_cv
    return periods.idle_mean * ((busy - idle) ** 2 + 2 * (1 - periods.correlation) * busy * idle)


def invariant(interrupts: CustomerClass) -> float:
    """The right side of (14): k = E[τ] (C_τ² + C_x²)/(1 − ρ). The squared cv of Z is k/T."""
    load, gap_cv, service_cv = _load_and_cvs(interrupts)
    return (gap_cv**2 + service_cv**2) / (interrupts.rate * (1 - load))


def initial_delay(periods: BusyPeriods) -> float:
    """D, the mean of what is left of a busy period at a random moment, counting 0 when idle."""
    load = _checked(periods).busy_mean / (periods.busy_mean + periods.idle_mean)
    return load * periods.busy_mean * (1 + periods.busy_cv**2) / 2


def _scatter_over(queue: Queue, variability: float) -> float:
    """What both forms of (15) share: ρ² (C_τ² + C_x²)/α, over the ordinary class's variability."""
    load, gap_cv, service_cv = _load_and_cvs(queue.classes[0])
    if queue.load >= FULL_LOAD:
        raise refuse("The total load", queue.load, "below 1, or both waits are infinite")
    scatter = load**2 * (gap_cv**2 + service_cv**2) / alpha_of(queue)
    if variability == 0:
        return math.inf if scatter else 0.0
    return scatter / variability


def averaging_error(queue: Queue) -> float:
    """(15), corrected: (w − w₀)/w₀ as the total load nears 1.

    w is the ordinary customers' true mean wait to start, and w₀ the one that averaging gives.
    """
    interrupts, ordinary = interrupts_and_ordinary(queue)
    variability = ordinary.interarrival.cv**2 + ordinary.service.cv**2
    return _scatter_over(queue, variability) / (1 - interrupts.load) ** 2


def averaging_error_as_printed(queue: Queue) -> float:
    """(15) as the paper has it. It does not match simulation: use `averaging_error`."""
    interrupts, ordinary = interrupts_and_ordinary(queue)
    return _scatter_over(queue, ordinary.service.cv**2) / (1 - interrupts.load)
