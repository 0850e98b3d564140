"""A measured log: who came when, and how long each was served."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from smolab.model.results import Cells, Tabular, frame, number
from smolab.model.validation import FloatArray, IntArray

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Log(Tabular):
    """Customers in order of arrival. Times are in seconds, and arrivals count from the first.

    `classes` are indices into `names`; a log without classes has one, "all". `services` and
    `waits` are None if the file has none. `notes` say how the file was read.
    """

    arrivals: FloatArray
    services: FloatArray | None
    classes: IntArray
    names: tuple[str, ...]
    waits: FloatArray | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for values in (self.arrivals, self.classes, *self._durations().values()):
            values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.arrivals)

    def _durations(self) -> dict[str, FloatArray]:
        both = {"service": self.services, "wait": self.waits}
        return {name: values for name, values in both.items() if values is not None}

    def to_frame(self) -> "pd.DataFrame":
        """One row a customer: arrival, class (by name), and service and wait if there are any."""
        columns: dict[str, object] = {
            "arrival": self.arrivals,
            "class": np.array(self.names, object)[self.classes],
            **self._durations(),
        }
        return frame(columns, range(1, len(self) + 1), "customer")

    def _cells(self) -> Cells:
        durations = self._durations()
        rows = []
        for index, name in enumerate(self.names):
            own = self.classes == index
            means = [values[own].mean() if own.any() else np.nan for values in durations.values()]
            rows.append([name, f"{own.sum():,}", *map(number, means)])
        return Cells(
            f"A log of {len(self):,} arrivals over {number(self.arrivals[-1])} s",
            ["class", "customers", *(f"mean {name}, s" for name in durations)],
            rows,
            self.notes,
        )
