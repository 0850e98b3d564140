"""The steady state of a chain whose levels count customers, and repeat from level n up.

The matrix-geometric method: a level's vector is the one below it times a matrix, R_j. The
matrices are found from the top down, and then the vectors from the bottom up. Time is in mean
service times, so the arrival rate is the offered load.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from smolab.model.errors import ConvergenceError
from smolab.model.validation import FloatArray
from smolab.theory.multichannel.occupancy import (
    LONGEST_LAW,
    NEGLIGIBLE,
    Occupancy,
    check_idle_servers,
)

MAX_DOUBLINGS = 60


@dataclass(frozen=True)
class Levels(ABC):
    """The blocks of the generator. Level n + 1 stands for all the levels with a queue."""

    offered: float
    servers: int

    @abstractmethod
    def arrival(self, level: int) -> FloatArray:
        """From a level below n to the next."""

    @abstractmethod
    def local(self, level: int) -> FloatArray:
        """Within a level, up to n."""

    @abstractmethod
    def departure(self, level: int) -> FloatArray:
        """From a level, up to n + 1, to the one below."""

    @abstractmethod
    def summing(self, size: int) -> FloatArray:
        """The column that turns a level's vector into the level's probability."""

    @abstractmethod
    def conserve(self, censored: FloatArray, departure: FloatArray) -> None:
        """Make the flow out of `censored` equal that of `departure`, or rounding errors grow."""

    @property
    def lowest(self) -> int:
        """The level to start from, in its first state. Those below it get probability 0."""
        return 0


def _first_passage(up: float, local: FloatArray, down: FloatArray, ones: FloatArray) -> FloatArray:
    """G with down + local·G + up·G² = 0, by Latouche and Ramaswami's logarithmic reduction.

    G's eigenvalue 1 is moved to 0 first, which keeps the digits at loads near 1.
    """
    identity = np.eye(len(ones))
    # Shifting along the phases' own equilibrium puts no rounding error on the rare states.
    flows = down + local + up * identity
    flows[:, 0] = ones
    shift = np.outer(ones, np.linalg.solve(flows.T, identity[0]))
    stay = np.linalg.inv(-local - up * shift)
    rise, fall = up * stay, stay @ (down - down @ shift)
    passage, risen = fall + shift, rise
    for _ in range(MAX_DOUBLINGS):
        stay = np.linalg.inv(identity - rise @ fall - fall @ rise)
        rise, fall = stay @ (rise @ rise), stay @ (fall @ fall)
        step = risen @ fall
        passage += step
        if np.abs(step).max() <= 1e-16:
            return passage
        risen = risen @ rise
    raise ConvergenceError("Logarithmic reduction did not converge. Use simulate(queue) instead.")


def _ratios(chain: Levels) -> tuple[list[FloatArray], FloatArray]:
    """R_j for each level from the lowest to n − 1, and the R of all the levels above."""
    n = chain.servers
    local, down = chain.local(n), chain.departure(n + 1)
    passage = _first_passage(chain.offered, local, down, chain.summing(len(local)))
    censored = local + chain.offered * passage
    chain.conserve(censored, down)
    repeating = chain.offered * np.linalg.inv(-censored)
    censored, ratios = local + repeating @ down, []
    for level in range(n, chain.lowest, -1):
        down = chain.departure(level)
        chain.conserve(censored, down)
        ratios.append(chain.arrival(level - 1) @ np.linalg.inv(-censored))
        censored = chain.local(level - 1) + ratios[-1] @ down
    return ratios[::-1], repeating


def _tail(
    vector: FloatArray, repeating: FloatArray, ones: FloatArray, onward: FloatArray
) -> FloatArray | None:
    """The probabilities of level n and those above, in blocks that double up to 1,024 levels."""
    columns, leap, blocks, length = ones[:, None], repeating, [], 0
    while length <= LONGEST_LAW:
        blocks.append(vector @ columns)
        vector, length = vector @ leap, length + columns.shape[1]
        if abs(vector @ onward) <= NEGLIGIBLE:
            return np.concatenate(blocks)
        if columns.shape[1] < 1024:
            columns, leap = np.hstack([columns, leap @ columns]), leap @ leap
    return None


def steady_state(chain: Levels) -> Occupancy:
    """Solve a stable chain, or raise ConvergenceError if rounding has spoilt the answer."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return _steady_state(chain)
    except (FloatingPointError, np.linalg.LinAlgError) as error:
        raise ConvergenceError(
            "The balance equations are too ill-conditioned to solve. Use simulate(queue) instead."
        ) from error


def _steady_state(chain: Levels) -> Occupancy:
    ratios, repeating = _ratios(chain)
    # The levels differ by hundreds of orders of magnitude, so each vector's scale is kept apart.
    vector, below, log_scales = np.eye(len(ratios[0]))[0], [], [0.0]
    for ratio in ratios:
        below.append(vector @ chain.summing(len(vector)))
        vector = vector @ ratio
        size = np.abs(vector).max()
        vector /= size
        log_scales.append(log_scales[-1] + math.log(size))
    scales = np.exp(np.array(log_scales) - max(log_scales))
    law, vector = np.concatenate([np.zeros(chain.lowest), below * scales[:-1]]), vector * scales[-1]

    ones = chain.summing(len(vector))
    geometric_sum = np.linalg.inv(np.eye(len(vector)) - repeating)
    onward = geometric_sum @ ones
    total = law.sum() + vector @ onward
    law, vector = law / total, vector / total
    check_idle_servers(law, chain.offered, chain.servers)
    tail = _tail(vector, repeating, ones, onward)
    return Occupancy(
        queue_length=float(vector @ repeating @ geometric_sum @ onward),
        probability_of_waiting=float(vector @ onward),
        law=None if tail is None else np.concatenate([law, tail]),
    )
