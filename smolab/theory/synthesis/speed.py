"""The slowest server that meets limits on the sojourns, and why a slower one cannot."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from smolab.model.errors import ParameterError
from smolab.model.queue import FULL_LOAD, Queue
from smolab.model.results import Cells, number
from smolab.model.validation import FloatArray, IntArray, positive
from smolab.theory.conservation import conservation_laws
from smolab.theory.synthesis.design import Design, one_for_each_class
from smolab.theory.synthesis.search import TIE, search
from smolab.theory.synthesis.terms import Terms, terms_of
from smolab.theory.work import moment_rates


@dataclass(frozen=True, repr=False, eq=False)
class SlowestServer(Design):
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
    limits = one_for_each_class(queue, "sojourn_limits", sojourn_limits)
    for k, limit in enumerate(limits):
        positive(f"sojourn_limits[{k}] (no server is fast enough for 0)", limit)
    available = 1.0 if max_speed is None else positive("max_speed", max_speed)

    def judge(candidates: IntArray) -> tuple[int, float]:
        return _slowest(terms_of(queue, candidates), queue, limits)

    found = search(judge, [limits, limits / queue.mean_services], interruptions)
    explanation = ""
    if found.score > available * (1 + TIE):
        reason = _obstacle(_at_speed(queue, available), limits, interruptions, found.exhaustive)
        explanation = f"The limits are not met at speed {available:g}: {reason}."
        if max_speed is not None:
            raise ParameterError(f"{explanation} They are met at speed {number(found.score)}.")
    designed = _at_speed(queue, found.score).under(found.discipline)
    return SlowestServer(designed, *found[:3], found.score, limits, explanation)


def _at_speed(queue: Queue, speed: float) -> Queue:
    return replace(queue, classes=[c.scaled(service=1 / speed) for c in queue.classes])


def _slowest(terms: Terms, queue: Queue, limits: FloatArray) -> tuple[int, float]:
    """Bisect for all at once. Sojourns fall with speed, so one that fails at `high` is out."""

    def passing(places: IntArray, speed: float) -> IntArray:
        waits = Terms(*(term[places] for term in terms)).waits(queue, speed)
        return places[(waits + queue.mean_services / speed <= limits).all(axis=1)]

    everyone = np.arange(len(terms.above))
    low = queue.load * (1 + TIE)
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
    law_holds = not interruptions or all(c.service.is_exponential for c in queue.classes)
    if law_holds and allowed < needed:
        return (
            f"they allow Σ ρu = {number(allowed)}, and the conservation law fixes that sum at "
            f"{number(needed)}"
        )
    tried = "every matrix" if exhaustive else "every matrix tried"
    return f"each could be met alone, but {tried} leaves some class over its limit"
