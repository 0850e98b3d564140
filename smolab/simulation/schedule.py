"""What happened to each customer: the result of `replay`, and a run's records."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smolab.model.disciplines import Discipline
from smolab.model.results import Cells, Tabular, frame
from smolab.model.validation import FloatArray, IntArray
from smolab.simulation.kernel import BLOCKED, PAUSED, SERVED, Records

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_RECORDS = 10_000_000
_ROWS_SHOWN = 20
_TIMES = ("arrival", "start", "departure", "wait", "sojourn")


class Stints(NamedTuple):
    """Unbroken stretches of service, in order of their start. `customer` indexes the schedule."""

    customer: IntArray
    start: FloatArray
    end: FloatArray


@dataclass(frozen=True, repr=False, eq=False)
class Schedule(Tabular):
    """Arrays with one entry a customer.

    `start` is when service first began, and `departure` when the customer left, served or `lost`.
    One who was turned away at the door has NaN for its start, wait and sojourn.
    """

    discipline: Discipline
    labels: Sequence[str]
    classes: IntArray
    arrival: FloatArray
    start: FloatArray
    departure: FloatArray
    wait: FloatArray
    sojourn: FloatArray
    lost: NDArray[np.bool_]
    stints: Stints
    seed: int | None = None

    def __len__(self) -> int:
        return len(self.arrival)

    def plot(self, ax: "Axes | None" = None, *, until: float | None = None) -> "Axes":
        """A timeline with a row for each customer, drawn up to the time `until`."""
        from smolab.display.timeline import draw_timeline

        return draw_timeline(self, ax, until=until)

    def to_frame(self) -> "pd.DataFrame":
        times = {name: getattr(self, name) for name in _TIMES}
        columns = {"class": self.classes + 1, **times, "lost": self.lost}
        return frame(columns, range(1, len(self) + 1), "customer")

    def _cells(self) -> Cells:
        rows = [
            [
                str(i + 1),
                self.labels[self.classes[i]],
                *(f"{getattr(self, name)[i]:.6g}".replace("nan", "–") for name in _TIMES),
                *["lost" if self.lost[i] else "served"] * bool(self.lost.any()),
            ]
            for i in range(min(len(self), _ROWS_SHOWN))
        ]
        header = ["customer", "class", *_TIMES, *["fate"] * bool(self.lost.any())]
        more = len(self) - len(rows)
        notes = [f"… and {more:,} more; to_frame() has them all."] if more else []
        return Cells(f"Discipline: {self.discipline.label}", header, rows, notes)


def schedule_from(
    records: Records,
    places: IntArray,
    discipline: Discipline,
    labels: Sequence[str],
    seed: int | None,
) -> Schedule:
    """Arrange the kernel's output; `places` says which entry each record belongs to."""
    left = records["fate"] != PAUSED
    final = np.empty(left.sum(), records.dtype)
    final[places[left]] = records[left]
    missing = np.where(final["fate"] == BLOCKED, np.nan, 0.0)
    worked = np.flatnonzero(records["until"] > records["since"])
    worked = worked[np.argsort(records["since"][worked], kind="stable")]
    return Schedule(
        discipline,
        labels,
        classes=final["kind"].astype(np.int64),
        arrival=final["arrival"].copy(),
        start=final["start"] + missing,
        departure=final["until"].copy(),
        wait=final["wait"] + missing,
        sojourn=final["wait"] + final["served"] + missing,
        lost=final["fate"] != SERVED,
        stints=Stints(places[worked], records["since"][worked], records["until"][worked]),
        seed=seed,
    )
