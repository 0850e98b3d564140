"""What `simulate` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from smolab.model.disciplines import LIFO
from smolab.model.errors import ParameterError
from smolab.model.queue import Queue
from smolab.model.results import MEASURES, Cells, Tabular, frame, worth_showing
from smolab.model.validation import FloatArray, IntArray, non_negative, non_negative_array
from smolab.simulation.estimates import Estimate
from smolab.simulation.schedule import Schedule
from smolab.simulation.tally import Tally

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Run(Tabular):
    """Simulated means with 95% intervals, one value a class, as in `run.wait.mean`.

    The measures are those of a Solution. `simulate` with the same `customers`, `warmup` and `seed`
    gives the same run again.
    """

    queue: Queue
    seed: int
    customers: int
    warmup: int
    counts: IntArray
    wait: Estimate
    wait_to_start: Estimate
    wait_interrupted: Estimate
    sojourn: Estimate
    queue_length: Estimate
    in_system: Estimate
    load: Estimate
    loss: Estimate
    wait_variance: Estimate
    probability_of_waiting: Estimate
    _tally: Tally = field(kw_only=True)
    _records: Schedule | None = field(kw_only=True, default=None)
    warnings: tuple[str, ...] = field(kw_only=True, default=())

    @property
    def records(self) -> Schedule:
        """Every measured customer, in order of arrival."""
        if self._records is None:
            raise ParameterError("This run kept no records. Use simulate(..., records=True).")
        return self._records

    def wait_percentile(self, percent: ArrayLike) -> FloatArray:
        """The wait that `percent` of each class do not exceed: one row for each percent given.

        It comes from a histogram, which adds at most 0.8% to the error of sampling.
        """
        for each in non_negative_array("percent", np.ravel(percent), 10_000):
            non_negative("percent", each, most=100)
        found = self._tally.percentiles(np.asarray(percent, float))
        # Overloaded LIFO still serves some customers promptly, and the run does not follow them.
        starved = np.nan if isinstance(self.queue.discipline, LIFO) else np.inf
        return np.where(np.isinf(self.wait.mean), starved, found)

    def to_frame(self) -> "pd.DataFrame":
        columns: dict[str, object] = {"customers": self.counts}
        for name in MEASURES:
            columns[name] = getattr(self, name).mean
            columns[f"{name}_half_width"] = getattr(self, name).half_width
        return frame(columns, self.queue.labels, "class")

    @property
    def description(self) -> str:
        return f"{self.customers:,} customers, seed {self.seed}, 95% intervals"

    def _cells(self) -> Cells:
        shown = worth_showing(
            interrupted=bool((self.wait_interrupted.mean > 0).any()),
            lost=self.queue.waiting_room is not None or bool((self.loss.mean > 0).any()),
        )
        rows = [
            [label, *(repr(getattr(self, name)[k]) for name in shown)]
            for k, label in enumerate(self.queue.labels)
        ]
        caption = f"Simulated, {self.queue.discipline.label}: {self.description}"
        return Cells(caption, ["", *shown], rows, self.warnings)
