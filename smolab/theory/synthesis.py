"""Designing a discipline: the slowest server that meets limits, or the cheapest priorities.

A candidate is a consistent priority matrix, held as two rows: each class's rank, and how many
ranks interrupt it. Aliev's formula is evaluated for many candidates at once.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from smolab.model.errors import NoMethodError, ParameterError
from smolab.model.mixed_priority import MixedPriority
from smolab.model.queue import FULL_LOAD, MAX_CLASSES, Queue
from smolab.model.results import Cells, Tabular, frame, number
from smolab.model.validation import FloatArray, IntArray, non_negative_array, positive, refuse
from smolab.theory.conservation import conservation_laws
from smolab.theory.mixed_priority import solve_mixed_priority
from smolab.theory.work import moment_rates

if TYPE_CHECKING:
    import pandas as pd

MOST_FOR_EXHAUSTIVE = 5
MOST_CLASSES = 12
_TIE = 1e-9

# From candidates, the place of the first among the best, and its speed or cost.
Judge = Callable[[IntArray], tuple[int, float]]


@dataclass(frozen=True, repr=False, eq=False)
class _Design(Tabular):
    """`queue` is ready to solve or simulate. Unless `exhaustive`, a better design may exist."""

    queue: Queue
    discipline: MixedPriority
    exhaustive: bool
    matrices_tried: int

    def _table(self, caption: str, *notes: str) -> Cells:
        columns = self._columns()
        rows = [
            [label, " ".join(map(str, row)), *(number(values[k]) for values in columns.values())]
            for k, (label, row) in enumerate(
                zip(self.queue.labels, self.discipline.matrix, strict=True)
            )
        ]
        search = (
            f"The best of all {self.matrices_tried:,} matrices allowed."
            if self.exhaustive
            else f"Beyond {MOST_FOR_EXHAUSTIVE} classes the search is local: it made "
            f"{self.matrices_tried:,} trials, and a better matrix may exist."
        )
        return Cells(caption, ["", "matrix", *columns], rows, [search, *notes])

    def _columns(self) -> dict[str, FloatArray]:
        solution = solve_mixed_priority(self.queue)
        return {"wait": solution.wait, "sojourn": solution.sojourn}

    def to_frame(self) -> "pd.DataFrame":
        return frame(dict(self._columns()), self.queue.labels, "class")


@dataclass(frozen=True, repr=False, eq=False)
class SlowestServer(_Design):
    """`speed` is a multiple of the present speed. Above 1, `explanation` says why 1 will not do."""

    speed: float
    sojourn_limits: FloatArray
    explanation: str

    def _columns(self) -> dict[str, FloatArray]:
        return super()._columns() | {"limit": self.sojourn_limits}

    def _cells(self) -> Cells:
        speed, load = number(self.speed), number(self.queue.load)
        caption = f"Slowest server: {speed} times the present speed, at load {load}"
        return self._table(caption, self.explanation)


@dataclass(frozen=True, repr=False, eq=False)
class CheapestDiscipline(_Design):
    """`cost` is Σ c_k λ_k w_k, the cost of waiting in a unit of time."""

    cost: float
    costs: FloatArray

    def _columns(self) -> dict[str, FloatArray]:
        columns = super()._columns()
        return columns | {"cost": self.costs * self.queue.rates * columns["wait"]}

    def _cells(self) -> Cells:
        return self._table(f"Cheapest discipline: waiting costs {number(self.cost)} a unit of time")


def slowest_server(
    queue: Queue,
    sojourn_limits: ArrayLike,
    *,
    interruptions: bool = True,
    max_speed: float | None = None,
) -> SlowestServer:
    """The least speed, and the priorities, that keep each class's mean sojourn within its limit.

    A server of speed 2 halves every service time. The queue's own discipline is ignored. Limits
    that need more than `max_speed` raise ParameterError, with the reason.
    """
    limits = _one_for_each_class(queue, "sojourn_limits", sojourn_limits)
    for k, limit in enumerate(limits):
        positive(f"sojourn_limits[{k}] (no server is fast enough for 0)", limit)
    available = 1.0 if max_speed is None else positive("max_speed", max_speed)

    def judge(candidates: IntArray) -> tuple[int, float]:
        return _slowest(_terms(queue, candidates), queue, limits)

    found = _search(judge, [limits, limits / queue.mean_services], interruptions)
    explanation = ""
    if found.score > available * (1 + _TIE):
        reason = _obstacle(_at_speed(queue, available), limits, interruptions, found.exhaustive)
        explanation = f"The limits are not met at speed {available:g}: {reason}."
        if max_speed is not None:
            raise ParameterError(f"{explanation} They are met at speed {number(found.score)}.")
    designed = _at_speed(queue, found.score).under(found.discipline)
    return SlowestServer(designed, *found[:3], found.score, limits, explanation)


def cheapest_discipline(
    queue: Queue, costs: ArrayLike, *, interruptions: bool = True
) -> CheapestDiscipline:
    """The priorities that cost least, if a customer of class k costs `costs[k]` a unit of wait."""
    prices = _one_for_each_class(queue, "costs", costs)
    if queue.load >= FULL_LOAD:
        raise ParameterError(
            f"The load is {queue.load:.4g}, so under every discipline some class waits for ever. "
            "There is a cheapest one only below load 1."
        )

    def judge(candidates: IntArray) -> tuple[int, float]:
        totals = _terms(queue, candidates).waits(queue, 1.0) @ (prices * queue.rates)
        place = int(np.argmax(totals <= totals.min() * (1 + _TIE)))
        return place, float(totals[place])

    found = _search(judge, [-prices / queue.mean_services], interruptions)
    return CheapestDiscipline(queue.under(found.discipline), *found[:3], found.score, prices)


def _one_for_each_class(queue: Queue, name: str, values: ArrayLike) -> FloatArray:
    """`values`, once they and the queue are fit for a search."""
    if not isinstance(queue, Queue):
        raise refuse("queue", queue, "a Queue")
    is_poisson = all(c.is_poisson for c in queue.classes)
    if queue.servers > 1 or queue.waiting_room is not None or not is_poisson:
        raise NoMethodError(
            "Synthesis needs one server, Poisson flows and an unlimited waiting room. Design for "
            "such a model, and then try the design on the real one with simulate()."
        )
    count = len(queue.classes)
    if count > MOST_CLASSES:
        raise refuse("The number of classes", count, f"at most {MOST_CLASSES} for synthesis")
    array = non_negative_array(name, values, MAX_CLASSES)
    if len(array) != count:
        raise refuse(f"The length of {name}", len(array), f"{count}, one for each class")
    for k in np.flatnonzero(np.isinf(moment_rates(queue.classes, 2)))[:1]:
        raise ParameterError(
            f"The service time of class {k + 1} has infinite variance, so its mean wait is "
            "infinite at any speed and under any priority matrix."
        )
    return array


def _at_speed(queue: Queue, speed: float) -> Queue:
    return replace(queue, classes=[c.scaled(service=1 / speed) for c in queue.classes])


class _Terms(NamedTuple):
    """The sums in Aliev's formula at speed 1, with a row for each candidate."""

    residual_work: FloatArray
    above: FloatArray
    through: FloatArray
    interrupting: FloatArray

    def waits(self, queue: Queue, speed: float) -> FloatArray:
        to_start = self.residual_work / ((speed - self.above) * (speed - self.through))
        return to_start + queue.mean_services / speed * (
            self.interrupting / (speed - self.interrupting)
        )


def _terms(queue: Queue, candidates: IntArray) -> _Terms:
    ranks, interrupters = candidates[:, 0], candidates[:, 1]
    own, other = ranks[:, :, None], ranks[:, None, :]
    return _Terms(
        (own >= interrupters[:, None, :]) @ (moment_rates(queue.classes, 2) / 2),
        (other < own) @ queue.loads,
        (other <= own) @ queue.loads,
        (other < interrupters[:, :, None]) @ queue.loads,
    )


def _slowest(terms: _Terms, queue: Queue, limits: FloatArray) -> tuple[int, float]:
    """Bisect for all at once. Sojourns fall with speed, so one that fails at `high` is out."""

    def passing(places: IntArray, speed: float) -> IntArray:
        waits = _Terms(*(term[places] for term in terms)).waits(queue, speed)
        return places[(waits + queue.mean_services / speed <= limits).all(axis=1)]

    everyone = np.arange(len(terms.above))
    low = queue.load * (1 + _TIE)
    high = 2 * low
    while not (left := passing(everyone, high)).size:
        low, high = high, 2 * high
    while high - low > 1e-13 * high:
        middle = (low + high) / 2
        if (better := passing(left, middle)).size:
            left, high = better, middle
        else:
            low = middle
    # A little to spare, so that rounding neither breaks a tie nor lifts a sojourn over its limit.
    speed = high * (1 + 1e-12)
    return int(passing(everyone, speed)[0]), speed


def _obstacle(queue: Queue, limits: FloatArray, interruptions: bool, exhaustive: bool) -> str:
    """The plainest reason why no matrix meets the limits at this queue's speed."""
    if queue.load >= FULL_LOAD:
        return f"the load is {number(queue.load)}, so some class waits for ever"
    residuals = moment_rates(queue.classes, 2) / 2
    in_the_way = residuals if interruptions else residuals.sum()
    least = queue.mean_services + in_the_way / (1 - queue.loads)
    for k in np.flatnonzero(least > limits)[:1]:
        return (
            f"even with priority over all others, class {k + 1} has a mean sojourn of "
            f"{number(least[k])}, and its limit is {number(limits[k])}"
        )
    needed, allowed = conservation_laws(queue).sojourn, float(queue.loads @ limits)
    if allowed < needed and not (
        interruptions and not all(c.service.is_exponential for c in queue.classes)
    ):
        return (
            f"they allow Σ ρu = {number(allowed)}, and the conservation law fixes that sum at "
            f"{number(needed)}"
        )
    tried = "every matrix" if exhaustive else "every matrix tried"
    return f"each could be met alone, but {tried} leaves some class over its limit"


class _Found(NamedTuple):
    discipline: MixedPriority
    exhaustive: bool
    matrices_tried: int
    score: float


def _search(judge: Judge, urgencies: list[FloatArray], interruptions: bool) -> _Found:
    """Try everything, or else descend from FIFO and from the orders that sort `urgencies`."""
    count = len(urgencies[0])
    if count <= MOST_FOR_EXHAUSTIVE:
        candidates = _all_candidates(count, bool(interruptions))
        place, score = judge(candidates)
        return _Found(MixedPriority.from_ranks(*candidates[place]), True, len(candidates), score)

    zeros = np.zeros(count, np.int64)
    orders = [np.argsort(np.argsort(values, kind="stable")) for values in urgencies]
    starts = [(zeros, zeros), *((ranks, zeros) for ranks in orders)]
    starts += [(ranks, ranks) for ranks in orders if interruptions]
    tried, ends = 0, []
    for start in starts:
        best, record = np.array(start), np.inf
        while True:
            candidates = _neighbours(best, interruptions)
            tried += len(candidates)
            place, score = judge(candidates)
            if score >= record * (1 - _TIE):
                break
            best, record = candidates[place], score
        ends.append((record, best))
    record, best = min(ends, key=lambda end: end[0])
    return _Found(MixedPriority.from_ranks(*best), False, tried, record)


def _simplest_first(candidates: IntArray) -> IntArray:
    """So that a tie goes to the fewest absolute priorities, and then to the fewest relative."""
    rank = candidates[:, 0, :, None]
    priorities, absolute = ((rank < candidates[:, row, None, :]).sum(axis=(1, 2)) for row in (0, 1))
    return candidates[np.lexsort((priorities, absolute))]


@cache
def _all_candidates(count: int, interruptions: bool) -> IntArray:
    candidates = [
        (ranks, interrupters)
        for ranks in product(range(count), repeat=count)
        if len(set(ranks)) == max(ranks) + 1
        for interrupters in product(*(range(rank + 1 if interruptions else 1) for rank in ranks))
    ]
    return _simplest_first(np.array(candidates))


def _neighbours(candidate: IntArray, interruptions: bool) -> IntArray:
    """Every way to give one class another rank, shared or its own, and other interrupters.

    Ranks are spread out first, to leave a free one on each side of every group.
    """
    spread = np.array([2 * candidate[0] + 1, 2 * candidate[1]])
    moved = []
    for k, rank in product(range(spread.shape[1]), range(spread.max() + 2)):
        for interrupters in range(0, rank + 1 if interruptions else 1, 2):
            moved.append(spread.copy())
            moved[-1][:, k] = rank, interrupters
    candidates = np.array(moved)
    in_use = (candidates[:, 0, :, None] == np.arange(spread.max() + 2)).any(axis=1)
    used_above = in_use.cumsum(axis=1) - in_use
    return _simplest_first(np.take_along_axis(used_above[:, None, :], candidates, axis=2))
