"""Cyclic order: stability, the pseudo-conservation law, and exact mean waits."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from smolab.model.cyclic import Cyclic, balance, without_share
from smolab.model.errors import ConvergenceError, NoMethodError
from smolab.model.queue import Queue
from smolab.model.results import Cells, Tabular, frame, number
from smolab.model.validation import FloatArray, refuse
from smolab.theory.no_priority import pollaczek_khinchine_wait
from smolab.theory.solution import Solution, from_waits
from smolab.theory.work import moment_rates

if TYPE_CHECKING:
    import pandas as pd

MOST_DOUBLINGS = 80  # the highest load below FULL_LOAD needs about 50


def _order_of(queue: Queue) -> Cyclic:
    if not isinstance(queue, Queue):
        raise refuse("queue", queue, "a Queue")
    if not isinstance(queue.discipline, Cyclic):
        raise refuse("The discipline", queue.discipline, "Cyclic(...)")
    return queue.discipline


@dataclass(frozen=True, repr=False, eq=False)
class Stability(Tabular):
    """Which lines the server keeps up with. The arrays have one value a class.

    `cycle` is the mean length of a round, `per_round` the mean number who arrive in one, and
    `load` the share of the server's time that a class gets. With all rates scaled alike, every
    line is stable while the queue's load is below `capacity`.
    """

    queue: Queue
    cycle: float
    capacity: float
    stable: NDArray[np.bool_]
    per_round: FloatArray
    limit: FloatArray
    load: FloatArray

    def to_frame(self) -> "pd.DataFrame":
        columns = {name: getattr(self, name) for name in ("per_round", "limit", "load", "stable")}
        return frame(columns, self.queue.labels, "class")

    def _cells(self) -> Cells:
        columns = zip(self.per_round, self.limit, self.load, strict=True)
        rows = [
            [label, *map(number, values), "yes" if stable else "no"]
            for label, values, stable in zip(self.queue.labels, columns, self.stable, strict=True)
        ]
        notes = [
            f"The mean round is {number(self.cycle)}. With the rates in this proportion, all "
            f"lines are stable below load {number(self.capacity)}."
        ]
        header = ["", "per_round", "limit", "load", "stable"]
        return Cells(f"Stability: {self.queue.discipline.label}", header, rows, notes)


def stability(queue: Queue) -> Stability:
    """All lines are stable if R + s·λ/k < 1 for each, s being the mean switchover in a round.

    k is inf for exhaustive and gated visits. Only means matter, so the flows need not be Poisson.
    """
    order, count = _order_of(queue), len(queue.classes)
    cycle, overloaded = balance(queue, order)
    limits, switching = order.limits(count), order.empty_round(count)[0]
    if math.isinf(cycle):
        load = np.where(without_share(queue, order), np.nan, np.isinf(limits))
    else:
        load = queue.loads
        load[overloaded] = (limits * queue.mean_services)[overloaded] / cycle
    capacity = queue.load / (queue.load + switching * float((queue.rates / limits).max()))
    return Stability(queue, cycle, capacity, ~overloaded, queue.rates * cycle, limits, load)


@dataclass(frozen=True, repr=False, eq=False)
class PseudoConservation(Tabular):
    """Σ weights·w = constant. The weights are the loads, times 1 − λc for a 1-limited line.

    The constant is the sum of `parts`: the ordinary law's constant, and the work that comes in
    during the switchovers, during the other lines' visits, and during a line's own visit.
    """

    weights: FloatArray
    parts: dict[str, float]

    @property
    def constant(self) -> float:
        return sum(self.parts.values())

    def _terms(self) -> dict[str, float]:
        return {**self.parts, "constant": self.constant}

    def to_frame(self) -> "pd.DataFrame":
        return frame({"value": list(self._terms().values())}, list(self._terms()), "term")

    def _cells(self) -> Cells:
        rows = [[name, number(value)] for name, value in self._terms().items()]
        left = " + ".join(f"{number(x)}·w{k}" for k, x in enumerate(self.weights, start=1))
        return Cells(f"Pseudo-conservation law: {left} = constant", ["", "value"], rows)


def pseudo_conservation(queue: Queue) -> PseudoConservation:
    """Boxma and Groenendijk's law, for Poisson flows and exhaustive, gated or 1-limited visits.

    Without switchover it is the ordinary law, and holds for any limit. In overload it is inf.
    """
    order, count = _order_of(queue), len(queue.classes)
    limits, (switching, variance) = order.limits(count), order.empty_round(count)
    if not all(c.is_poisson for c in queue.classes):
        raise NoMethodError("The pseudo-conservation law needs Poisson flows. Use simulate(queue).")
    if switching and (np.isfinite(limits) & (limits > 1)).any():
        raise NoMethodError(
            "With switchover and a limit above 1, the pseudo-conservation law has a term that no "
            "formula gives. Use simulate(queue)."
        )
    cycle, overloaded = balance(queue, order)
    loads, load = queue.loads, queue.load
    if overloaded.any():
        return PseudoConservation(loads, {"overload": math.inf})
    leaves_work = np.array([visit != "exhaustive" for visit in order.visits(count)])
    residual_switching = (variance / switching + switching) / 2 if switching else 0.0
    return PseudoConservation(
        weights=loads * (1 - queue.rates * cycle / limits),
        parts={
            "no switchover": load * pollaczek_khinchine_wait(queue),
            "switchovers": load * residual_switching,
            "other visits": cycle * float(loads @ (load - loads)) / 2,
            "own visit": cycle * float(loads**2 @ leaves_work),
        },
    )


def _settled(step: FloatArray, noise: FloatArray) -> FloatArray:
    """The C with C = step·C·stepᵀ + noise, by doubling. No term is negative, so nothing cancels."""
    for _ in range(MOST_DOUBLINGS):
        more = step @ noise @ step.T
        if (more <= 1e-16 * noise).all():
            return noise
        noise, step = noise + more, step @ step
    raise ConvergenceError("The variances of the rounds did not settle. Use simulate(queue).")


def _unlimited_waits(
    loads: FloatArray,
    seconds: FloatArray,
    gated: NDArray[np.bool_],
    cycle: float,
    jitter: FloatArray,
) -> FloatArray:
    """Exhaustive and gated lines. `seconds` is λE[T²], and `jitter` each switchover's variance.

    A line's age is the time for which the customers in it have been gathering. A visit's mean and
    variance are proportional to the age, so the ages' covariances obey a linear recursion. They
    are kept divided by the mean round, and so have a limit as the switchovers vanish.
    """
    count = len(loads)
    stretch = np.where(gated, 1, 1 / (1 - loads))  # from a service to a busy period
    jitter = jitter / cycle if cycle else jitter

    def go_round(covariance: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        variances, whole_round = np.empty(count), np.eye(count)
        for k in range(count):
            variances[k] = covariance[k, k]
            ageing = np.where(np.arange(count) == k, gated[k], 1.0)
            step = np.eye(count)
            step[:, k] = ageing * loads[k] * stretch[k]
            visit = np.outer(ageing, ageing) * seconds[k] * stretch[k] ** 2
            covariance = step @ covariance @ step.T + visit + jitter[k]
            whole_round = step @ whole_round
        return variances, whole_round, covariance

    variances = go_round(_settled(*go_round(np.zeros((count, count)))[1:]))[0]
    residual_age = (cycle / stretch + variances * stretch) / 2
    return np.where(gated, (1 + loads) * residual_age, residual_age + seconds * stretch / 2)


def _jitter(queue: Queue, order: Cyclic, stable: NDArray[np.bool_]) -> FloatArray:
    """The variance of the time from leaving each stable line to reaching the next stable one.

    To the others, an overloaded line's k services are just a part of the switchover.
    """
    count = len(stable)
    variances = np.array([law.variance if law else 0.0 for law in order.switchovers(count)])
    services = np.array([c.service.variance for c in queue.classes])
    variances[~stable] += order.limits(count)[~stable] * services[~stable]
    return np.bincount((np.cumsum(stable) - 1) % stable.sum(), variances).astype(float)


def _is_symmetric(queue: Queue, order: Cyclic) -> bool:
    first, switchovers = queue.classes[0], order.switchovers(len(queue.classes))
    return all(law == switchovers[0] for law in switchovers) and all(
        math.isclose(c.rate, first.rate, rel_tol=1e-14) and c.service == first.service
        for c in queue.classes
    )


def _stable_waits(queue: Queue, order: Cyclic, found: Stability) -> tuple[FloatArray | float, str]:
    """The waits of the stable lines, and the method's name."""
    stable, cycle = found.stable, found.cycle
    if not stable.any():
        return math.inf, "the stability condition"
    loads, limits = queue.loads[stable], found.limit[stable]
    seconds, jitter = moment_rates(queue.classes, 2)[stable], _jitter(queue, order, stable)
    if math.isinf(seconds.sum() + jitter.sum()):
        return math.inf, "a time of infinite variance"
    if np.isinf(limits).all():
        gated = np.array([visit == "gated" for visit in order.visits(len(stable))])[stable]
        return _unlimited_waits(loads, seconds, gated, cycle, jitter), "the moments of the round"

    # If the stable lines all wait alike, one equation is enough.
    alike = len(loads) == 1 or (
        stable.all() and np.ptp(limits) == 0 and _is_symmetric(queue, order)
    )
    if alike and cycle == 0:
        return pollaczek_khinchine_wait(queue), "the conservation law"
    if alike and limits[0] == 1:
        load = loads.sum()
        away = cycle * (1 - load)
        numerator = seconds.sum() + jitter.sum() / cycle + away * (1 + loads[0])
        spare = (1 - load) * (1 - found.per_round[stable][0])
        return float(numerator / (2 * spare)), "the pseudo-conservation law"
    raise NoMethodError(
        "solve() has no method for limited visits, except where the lines are all alike and "
        "either the limit is 1 or there is no switchover. Use simulate(queue) instead."
    )


def solve_cyclic(queue: Queue) -> Solution:
    order, found = _order_of(queue), stability(queue)
    waits = np.full(len(queue.classes), math.inf)
    waits[found.stable], method = _stable_waits(queue, order, found)
    never_at_rest = found.cycle > 0
    return from_waits(
        queue,
        f"{method}, {order.label}",
        waits,
        load=found.load,
        probability_of_waiting=np.full(len(waits), 1.0 if never_at_rest else queue.load),
    )
