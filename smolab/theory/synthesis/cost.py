"""The priorities under which waiting costs least."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from smolab.model.errors import ParameterError
from smolab.model.queue import FULL_LOAD, Queue
from smolab.model.results import Cells, number
from smolab.model.validation import FloatArray, IntArray
from smolab.theory.synthesis.design import Design, one_for_each_class
from smolab.theory.synthesis.search import TIE, search
from smolab.theory.synthesis.terms import terms_of


@dataclass(frozen=True, repr=False, eq=False)
class CheapestDiscipline(Design):
    """`cost` is Σ c_k λ_k w_k, the cost of waiting in a unit of time."""

    cost: float
    costs: FloatArray

    def _columns(self) -> dict[str, FloatArray]:
        columns = super()._columns()
        return columns | {"cost": self.costs * self.queue.rates * columns["wait"]}

    def _cells(self) -> Cells:
        return self._table(f"Cheapest discipline: waiting costs {number(self.cost)} a unit of time")


def cheapest_discipline(
    queue: Queue, costs: ArrayLike, *, interruptions: bool = True
) -> CheapestDiscipline:
    """The priorities that cost least, if a customer of class k costs `costs[k]` a unit of wait."""
    prices = one_for_each_class(queue, "costs", costs)
    if queue.load >= FULL_LOAD:
        raise ParameterError(
            f"The load is {queue.load:.4g}, so under every discipline some class waits for ever. "
            "There is a cheapest one only below load 1."
        )

    def judge(candidates: IntArray) -> tuple[int, float]:
        totals = terms_of(queue, candidates).waits(queue, 1.0) @ (prices * queue.rates)
        place = int(np.argmax(totals <= totals.min() * (1 + TIE)))
        return place, float(totals[place])

    found = search(judge, [-prices / queue.mean_services], interruptions)
    return CheapestDiscipline(queue.under(found.discipline), *found[:3], found.score, prices)
