"""What `solve` returns for two queues with readjustment."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial.polynomial import polyval2d
from numpy.typing import ArrayLike, NDArray

from smolab.model.errors import NoMethodError
from smolab.model.results import MEASURES, Cells, Tabular, frame, number
from smolab.model.two_queue_polling import QUEUES, SERVER_STATES, TwoQueuePolling
from smolab.model.validation import FloatArray, refuse
from smolab.theory.solution import Heading

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class PollingSolution(Tabular):
    """The steady state. `in_system` has each queue's mean, with the customer in service counted.

    `server_states` has the shares of time idle, serving 1, serving 2, readjusting after 1 and
    readjusting after 2. `cut_mass` estimates the probability that a truncation left out.
    """

    system: TwoQueuePolling
    method: str
    exact: bool
    in_system: FloatArray
    server_states: FloatArray
    cut_mass: float = 0.0
    _find_law: Callable[[], FloatArray] = field(kw_only=True)

    @property
    def load(self) -> float:
        return self.system.load

    @cached_property
    def state_law(self) -> FloatArray:
        """P[server's state, x1, x2]. Under a threshold it is worked out on first use."""
        if not self.system.is_stable:
            raise NoMethodError(f"At a load of {self.load:.4g} there is no stationary law.")
        return self._find_law()

    @property
    def joint_law(self) -> FloatArray:
        """P[x1, x2]. The array ends where the probabilities become negligible."""
        return self.state_law.sum(axis=0)

    def generating_functions(self, z1: ArrayLike, z2: ArrayLike) -> NDArray[Any]:
        """Ψ(z1, z2, r) = E[z1^κ1 z2^κ2; the server is in state r], with r on the first axis."""
        points = np.broadcast_arrays(z1, z2)
        for name, given, z in zip(("z1", "z2"), (z1, z2), points, strict=True):
            if z.dtype.kind not in "iufc" or not (abs(z) <= 1 + 1e-12).all():
                raise refuse(name, given, "a number of modulus at most 1, or an array of them")
        return np.array([polyval2d(points[0], points[1], law) for law in self.state_law])

    @property
    def headings(self) -> dict[str, Heading]:
        return {
            "in_system": Heading(MEASURES["in_system"], QUEUES, "queue"),
            "server_states": Heading("share of time", SERVER_STATES, "server"),
        }

    def _columns(self) -> dict[str, FloatArray]:
        states = self.server_states
        return {"in_system": self.in_system, "serving": states[1:3], "readjusting": states[3:]}

    def to_frame(self) -> "pd.DataFrame":
        return frame(dict(self._columns()), QUEUES, "queue")

    def _cells(self) -> Cells:
        columns = self._columns()
        rows = [[QUEUES[r], *(number(each[r]) for each in columns.values())] for r in (0, 1)]
        note = f"Load {number(self.load)}; idle {number(self.server_states[0])} of the time."
        if self.cut_mass:
            note += f" Probability cut off: about {self.cut_mass:.0e}."
        caption = f"{'Exact' if self.exact else 'Approximate'}: {self.method}"
        return Cells(caption, ["", *columns], rows, [note])
