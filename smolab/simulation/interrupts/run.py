"""What `simulate_interrupts` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from smolab.model.errors import ParameterError
from smolab.model.interrupts import alpha_of
from smolab.model.queue import Queue
from smolab.model.results import MEASURES, Cells, Tabular, frame, number, worth_showing
from smolab.model.validation import FloatArray, IntArray, one_of
from smolab.simulation.estimates import Estimate
from smolab.simulation.interrupts.batches import batch_edges, of_pair
from smolab.simulation.interrupts.pilot import Pilot

if TYPE_CHECKING:
    import pandas as pd

METHODS = {
    "direct": "direct",
    "averaging": "averaging",
    "busy_periods": "sum of busy periods",
    "service_periods": "sum of service periods",
}


class SampleMoments(NamedTuple):
    """The mean and cv of a quantity, and its correlation with the interrupt time."""

    mean: Estimate
    cv: Estimate
    correlation: Estimate


@dataclass(frozen=True, eq=False)
class Stays:
    """Every measured ordinary customer of a direct run, in order of arrival."""

    service: FloatArray
    wait_to_start: FloatArray
    interrupt_time: FloatArray
    interruptions: IntArray
    interrupting_customers: IntArray

    def moments(self, name: str) -> SampleMoments:
        """Those of the field `name`, with intervals. A constant's correlation is given as 0."""
        x, y = vars(self)[one_of("name", name, list(vars(self)))].astype(float), self.interrupt_time
        starts = batch_edges(len(x))[:-1]
        terms = (np.ones(len(x)), x, y, x * x, y * y, x * y)
        sums = np.column_stack([np.add.reduceat(term, starts) for term in terms])
        return SampleMoments(
            mean=of_pair(sums, lambda pair: pair.x_mean),
            cv=of_pair(sums, lambda pair: pair.x_cv),
            correlation=of_pair(sums, lambda pair: pair.correlation),
        )


@dataclass(frozen=True, repr=False, eq=False)
class InterruptRun(Tabular):
    """The ordinary customers' simulated means with 95% intervals, each a single number.

    `wait` is `wait_to_start` plus `wait_interrupted`, the interrupt time. `initial_delay` is what a
    summing method added to the wait to start, or None.
    """

    queue: Queue
    method: str
    seed: int
    customers: int
    warmup: int
    wait: Estimate
    wait_to_start: Estimate
    wait_interrupted: Estimate
    sojourn: Estimate
    queue_length: Estimate
    in_system: Estimate
    load: Estimate
    loss: Estimate
    interrupting_customers: Estimate
    _interruptions: Estimate | None = field(kw_only=True)
    _records: Stays | None = field(kw_only=True, default=None)
    initial_delay: Estimate | None = field(kw_only=True, default=None)
    pilot: Pilot | None = field(kw_only=True, default=None)
    warnings: tuple[str, ...] = field(kw_only=True, default=())

    @property
    def alpha(self) -> float:
        return alpha_of(self.queue)

    @property
    def exact(self) -> bool:
        """Whether the queue itself was simulated, so that the only error is that of sampling."""
        return self.method == "direct"

    @property
    def interruptions(self) -> Estimate:
        """The mean number of times that a service is stopped. One stop may hold many interrupts."""
        if self._interruptions is None:
            raise ParameterError(
                "This run knows nothing of busy periods, so it cannot count the interruptions. "
                'Use method="direct" or "busy_periods", with interrupts of load below 1.'
            )
        return self._interruptions

    @property
    def records(self) -> Stays:
        if self._records is None:
            raise ParameterError(
                'This run kept no records. Use method="direct" and records=True, with interrupts '
                "of load below 1."
            )
        return self._records

    def to_frame(self) -> "pd.DataFrame":
        found = {name: vars(self).get(name) for name in (*MEASURES, "interrupting_customers")}
        columns: dict[str, object] = {"customers": self.customers}
        for name, estimate in (found | {"interruptions": self._interruptions}).items():
            if estimate is not None:
                columns |= {name: estimate.mean, f"{name}_half_width": estimate.half_width}
        return frame(columns, self.queue.labels[1:], "class")

    def _notes(self) -> list[str]:
        if self.method == "averaging":
            return ["Averaging leaves out the variance of the interrupt time: its waits are low."]
        if self.exact or np.isinf(self.wait.mean):
            return []
        if self.initial_delay is None:
            return ["As published: the initial delay is left out, so the waits are low."]
        return [f"The wait to start includes an initial delay of {self.initial_delay!r}."]

    def _cells(self) -> Cells:
        shown = worth_showing(interrupted=True, lost=False)
        row = [self.queue.labels[1], *(repr(getattr(self, name)) for name in shown)]
        caption = (
            f"Simulated, {METHODS[self.method]}, α = {number(self.alpha)}: "
            f"{self.customers:,} ordinary customers, seed {self.seed}, 95% intervals"
        )
        return Cells(caption, ["", *shown], [row], [*self._notes(), *self.warnings])
