"""What `solve` returns, and Little's formulas, which fill it in from the waits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from smolab.model.queue import Queue
from smolab.model.results import MEASURES, Cells, Tabular, frame, number, worth_showing
from smolab.model.validation import FloatArray

if TYPE_CHECKING:
    import pandas as pd

_TIMES = ("wait", "wait_to_start", "wait_interrupted", "sojourn")


@dataclass(frozen=True)
class Heading:
    """How one measure is shown: its name in words, a label for each value, and what those label."""

    words: str
    labels: Sequence[str]
    index: str = "class"
    unit: str = ""


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Tabular):
    """Long-run means, one value a class. A class that the servers cannot keep up with has inf.

    Times are averaged over the customers who get in. `in_system_law[j]` is the probability of j
    in the system, of all classes together. The last three are None where the method lacks them.
    """

    queue: Queue
    method: str
    exact: bool
    wait: FloatArray
    wait_to_start: FloatArray
    wait_interrupted: FloatArray
    sojourn: FloatArray
    queue_length: FloatArray
    in_system: FloatArray
    load: FloatArray
    loss: FloatArray
    wait_variance: FloatArray | None = None
    probability_of_waiting: FloatArray | None = None
    in_system_law: FloatArray | None = None

    @property
    def headings(self) -> dict[str, Heading]:
        """The measures that `compare` can show, by attribute name. The first is its default."""
        return {
            name: Heading(words, self.queue.labels, unit="time units" if name in _TIMES else "")
            for name, words in MEASURES.items()
        }

    def to_frame(self) -> "pd.DataFrame":
        known = {name: getattr(self, name) for name in MEASURES}
        columns = {name: values for name, values in known.items() if values is not None}
        return frame(columns, self.queue.labels, "class")

    def _cells(self) -> Cells:
        shown = worth_showing(
            interrupted=bool(self.wait_interrupted.any()), lost=bool(self.loss.any())
        )
        rows = [
            [label, *(number(getattr(self, name)[k]) for name in shown)]
            for k, label in enumerate(self.queue.labels)
        ]
        return Cells(
            f"{'Exact' if self.exact else 'Approximate'}: {self.method}", ["", *shown], rows
        )


def from_waits(
    queue: Queue,
    method: str,
    wait_to_start: FloatArray,
    *,
    load: FloatArray,
    exact: bool = True,
    wait_interrupted: FloatArray | float = 0.0,
    time_in_service: FloatArray | None = None,
    loss: FloatArray | float = 0.0,
    admitted: FloatArray | float = 1.0,
    **optional_measures: Any,
) -> Solution:
    """Complete a solution by Little's formulas: l = λw and m = λu.

    `admitted` is the fraction of arrivals that get in, since only those count in λ.
    """
    zeros = np.zeros(len(queue.classes))
    wait = wait_to_start + wait_interrupted
    sojourn = wait + (queue.mean_services if time_in_service is None else time_in_service)
    return Solution(
        queue,
        method,
        exact,
        wait=wait,
        wait_to_start=wait_to_start,
        wait_interrupted=zeros + wait_interrupted,
        sojourn=sojourn,
        queue_length=admitted * queue.rates * wait,
        in_system=admitted * queue.rates * sojourn,
        load=load,
        loss=zeros + loss,
        **optional_measures,
    )
