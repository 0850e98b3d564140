"""What `simulate` returns for two queues with readjustment."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from smolab.model.errors import ParameterError
from smolab.model.results import Cells, Tabular, frame
from smolab.model.two_queue_polling import QUEUES, TwoQueuePolling
from smolab.model.validation import FloatArray, IntArray
from smolab.simulation.estimates import Estimate

if TYPE_CHECKING:
    import pandas as pd


class Path(NamedTuple):
    """The server's state, 0 to 4, and the queues (x1, x2) from each of `times` to the next."""

    times: FloatArray
    server: IntArray
    queues: IntArray


@dataclass(frozen=True, repr=False, eq=False)
class PollingRun(Tabular):
    """Time averages with 95% intervals. The measures are those of the solution."""

    system: TwoQueuePolling
    seed: int
    customers: int
    warmup: int
    in_system: Estimate
    server_states: Estimate
    _records: Path | None = field(kw_only=True, default=None)
    warnings: tuple[str, ...] = field(kw_only=True, default=())

    @property
    def records(self) -> Path:
        """The sample path, from the end of the warm-up."""
        if self._records is None:
            raise ParameterError("This run kept no path. Use simulate(..., records=True).")
        return self._records

    @property
    def description(self) -> str:
        return f"{self.customers:,} customers, seed {self.seed}, 95% intervals"

    def _columns(self) -> dict[str, Estimate]:
        states = self.server_states
        return {"in_system": self.in_system, "serving": states[1:3], "readjusting": states[3:]}

    def to_frame(self) -> "pd.DataFrame":
        columns: dict[str, object] = {}
        for name, estimate in self._columns().items():
            columns |= {name: estimate.mean, f"{name}_half_width": estimate.half_width}
        return frame(columns, QUEUES, "queue")

    def _cells(self) -> Cells:
        columns = self._columns()
        rows = [[QUEUES[r], *(repr(each[r]) for each in columns.values())] for r in (0, 1)]
        caption = f"Simulated, {self.system.switching.label}: {self.description}"
        notes = [f"Idle {self.server_states[0]} of the time.", *self.warnings]
        return Cells(caption, ["", *columns], rows, notes)
