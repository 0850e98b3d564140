"""What the two searches share: the checks of a request, and the table of its result."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from smolab.model.errors import NoMethodError, ParameterError
from smolab.model.mixed_priority import MixedPriority
from smolab.model.queue import MAX_CLASSES, Queue
from smolab.model.results import Cells, Tabular, frame, number
from smolab.model.validation import FloatArray, non_negative_array, refuse
from smolab.theory.mixed_priority import solve_mixed_priority
from smolab.theory.synthesis.search import MOST_CLASSES, MOST_FOR_EXHAUSTIVE
from smolab.theory.work import moment_rates

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Design(Tabular):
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


def one_for_each_class(queue: Queue, name: str, values: ArrayLike) -> FloatArray:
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
