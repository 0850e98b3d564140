"""The stationary and transient laws under any rule, from a chain that chooses its own size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from smolab.model.errors import NoMethodError
from smolab.model.results import Cells, Tabular, frame, number
from smolab.model.two_queue_polling import (
    QUEUES,
    SERVER_STATES,
    LongestQueue,
    TwoQueuePolling,
    checked_system,
)
from smolab.model.validation import FloatArray, non_negative_array
from smolab.theory.chains import MOST_TIMES, stationary_law, transient_law
from smolab.theory.threshold.lattice import (
    Lattice,
    checked_start,
    checked_tolerance,
    first_shape,
    gaps,
    widened,
)
from smolab.theory.threshold.solution import PollingSolution

if TYPE_CHECKING:
    import pandas as pd

_MOST_GROWTH = 4


def _marginals(law: FloatArray) -> tuple[FloatArray, FloatArray]:
    return law.sum(axis=(-3, -1)), law.sum(axis=(-3, -2))


def _mean_queues(law: FloatArray) -> FloatArray:
    return np.stack([each @ np.arange(each.shape[-1]) for each in _marginals(law)], axis=-1)


def _beyond(marginal: FloatArray, allowed: float) -> tuple[float, int]:
    """The probability beyond the end, and the length that would bring it down to `allowed`.

    Both come from carrying on the decay from the last quarter but one to the last quarter.
    """
    length, band = len(marginal), len(marginal) // 4
    inner, outer = marginal[-2 * band : -band].sum(), marginal[-band:].sum()
    if outer < 1e-30:
        return float(outer), length
    if outer >= inner:
        return 1.0, 2 * length
    decay = outer / inner
    cut = outer * decay / (1 - decay)
    if cut <= allowed:
        return cut, length
    bands = math.log(allowed / cut) / math.log(decay)
    return cut, min(math.ceil(1.05 * (length + band * bands)) + 2, _MOST_GROWTH * length)


def require_steady_state(system: TwoQueuePolling) -> None:
    if not checked_system(system).is_stable:
        raise NoMethodError(
            f"The load is {system.load:.4g}, so no rule gives a steady state. It must be below 1."
        )


def law_in_box(system: TwoQueuePolling, shape: Sequence[int]) -> FloatArray:
    """P[server's state, x1, x2] if the queues had to stay below `shape`."""
    lattice = Lattice(system, shape)
    return lattice.spread(stationary_law(lattice.generator()))


def truncated_chain(system: TwoQueuePolling, tolerance: float = 1e-10) -> PollingSolution:
    """The steady state, in a box that grows until it cuts off less probability than `tolerance`."""
    require_steady_state(system)
    allowed = checked_tolerance(tolerance) / 3
    shape = first_shape(system)
    is_level = isinstance(system.rule, LongestQueue)
    if is_level:
        shape = [max(shape)] * 3
    while True:  # Lattice refuses a box that is too large
        law = law_in_box(system, shape)
        marginals = list(_marginals(law))
        if is_level:
            by_gap = np.bincount(gaps(shape).ravel(), law.sum(axis=0).ravel(), shape[2])
            marginals.append(by_gap[: shape[2]].astype(float))
        cuts, lengths = zip(*(_beyond(each, allowed) for each in marginals), strict=True)
        if max(cuts) <= allowed:
            break
        shape = [max(lengths), max(lengths), lengths[2]] if is_level else list(lengths)
    box = f"{shape[0] - 1} and {shape[1] - 1}"
    return PollingSolution(
        system,
        f"{system.switching.label}, by a Markov chain with the queues cut at {box}",
        exact=False,
        in_system=_mean_queues(law),
        server_states=law.sum(axis=(1, 2)),
        cut_mass=float(sum(cuts)),
        _find_law=law.copy,
    )


@dataclass(frozen=True, repr=False, eq=False)
class Transient(Tabular):
    """`state_law[time, server's state, x1, x2]`. It lacks at most `cut_mass` of probability."""

    times: FloatArray
    state_law: FloatArray
    cut_mass: float

    @property
    def joint_law(self) -> FloatArray:
        return self.state_law.sum(axis=1)

    @property
    def in_system(self) -> FloatArray:
        """The mean of each queue, a row for each time."""
        return _mean_queues(self.state_law)

    @property
    def server_states(self) -> FloatArray:
        return self.state_law.sum(axis=(2, 3))

    def to_frame(self) -> "pd.DataFrame":
        values = np.hstack([self.in_system, self.server_states]).T
        columns = dict(zip(QUEUES + SERVER_STATES, values, strict=True))
        return frame(columns, self.times.tolist(), "time")

    def _cells(self) -> Cells:
        values = np.column_stack([self.times, self.in_system, self.server_states[:, 0]])
        rows = [list(map(number, row)) for row in values]
        return Cells("Mean queues, and the probability of idling", ["time", *QUEUES, "idle"], rows)


def transient(
    system: TwoQueuePolling,
    times: ArrayLike,
    start: Sequence[int] = (0, 0),
    tolerance: float = 1e-10,
) -> Transient:
    """The law at each of `times`, at any load, from a choice made with the queues at `start`."""
    moments = non_negative_array("times", times, MOST_TIMES)
    x, tolerance = checked_start(start), checked_tolerance(tolerance)
    shape = first_shape(checked_system(system), x)
    while True:
        lattice = Lattice(system, shape)
        laws = transient_law(lattice.generator(leaky=True), lattice.at_decision(x), moments)
        leaks = laws[:, -2:].max(axis=0)
        if leaks.sum() <= tolerance:
            return Transient(moments, lattice.spread(laws), float(leaks.sum()))
        shape = widened(shape, leaks, tolerance)
