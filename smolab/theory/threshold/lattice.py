"""The Markov chain of the server's state and both queues, on a finite box of the lattice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from smolab.model.errors import ConvergenceError
from smolab.model.two_queue_polling import Choices, TwoQueuePolling, pair
from smolab.model.validation import FloatArray, IntArray, positive, refuse, whole

MAX_STATES = 500_000
MAX_TRANSITIONS = 10_000_000


class Lattice:
    """The states with x1 and x2 below `shape`, numbered. The idle state is number 0.

    A third entry in `shape` bounds |x1 − x2| too, for a rule that keeps the queues level.
    """

    def __init__(self, system: TwoQueuePolling, shape: Sequence[int]) -> None:
        self.system, self.shape = system, (int(shape[0]), int(shape[1]))
        self._gap = int(shape[2]) if len(shape) > 2 else max(self.shape)
        states = 4 * max(self.shape) * min(*self.shape, 2 * self._gap)
        sizes = sum(np.count_nonzero(law) for law in system.batch_sizes)
        too_wide = self.shape[0] * self.shape[1] > 4 * MAX_STATES
        if too_wide or states > MAX_STATES or states * (sizes + 3) > MAX_TRANSITIONS:
            raise ConvergenceError(
                f"The chain would need queues of up to {self.shape[0]:,} and {self.shape[1]:,}, "
                f"which is over its limit of {MAX_STATES:,} states or {MAX_TRANSITIONS:,} "
                "transitions. Allow a larger tolerance, or use simulate(system)."
            )
        exists = np.ones((*self.shape, 5), bool)
        exists[..., 0] = exists[0, :, 1] = exists[:, 0, 2] = False
        exists[0, 0, 0] = True
        exists[gaps(self.shape) >= self._gap] = False
        self.x1, self.x2, self.server = np.nonzero(exists)
        self.size = len(self.server)
        self.number = np.full((5, *self.shape), -1)
        self.number[self.server, self.x1, self.x2] = np.arange(self.size)

    def generator(self, choices: Choices | None = None, *, leaky: bool = False) -> Any:
        """The rates, sparse. A customer for whom the box has no room is lost.

        If `leaky`, the chain stops instead, in one of two more states: one for each queue.
        """
        system = self.system
        choices = system.switching.choices(self.shape) if choices is None else choices
        moves: list[tuple[Any, Any, Any]] = []

        def move(source: Any, server: Any, change: Any, rate: float) -> None:
            x = self.x1[source] + change[0], self.x2[source] + change[1]
            inside = [np.minimum(x[j], self.shape[j] - 1) for j in (0, 1)]
            inside = [np.minimum(inside[j], inside[1 - j] + self._gap - 1) for j in (0, 1)]
            target = self.number[server, inside[0], inside[1]]
            for j in (0, 1) if leaky else ():
                target[x[j] > inside[j]] = self.size + j
            moved = (target != source) & (rate > 0)
            moves.append((source[moved], target[moved], np.full(moved.sum(), rate)))

        one = np.eye(2, dtype=int)
        for r in (0, 1):
            woken = np.where(self.server == 0, 1 + r, self.server)
            for size, chance in enumerate(system.batch_sizes[r], start=1):
                if chance:
                    move(np.arange(self.size), woken, size * one[r], system.group_rates[r] * chance)
            serving, rate = np.flatnonzero(self.server == 1 + r), system.service_rates[r]
            move(serving, 3 + r, -one[r], rate * (1 - sum(system.routing[r])))
            for j in (0, 1):
                move(serving, 3 + r, one[j] - one[r], rate * system.routing[r][j])
            ready = np.flatnonzero(self.server == 3 + r)
            chosen = choices[self.x1[ready], self.x2[ready]]
            move(ready, chosen, (0, 0), system.readjustment_rates[r])

        sources, targets, rates = map(np.concatenate, zip(*moves, strict=True))
        matrix = sparse.csr_array((rates, (sources, targets)), shape=(self.size + 2 * leaky,) * 2)
        return (matrix - sparse.diags_array(matrix.sum(axis=1))).tocsr()

    def at_decision(self, x: tuple[int, int]) -> int:
        """The state just after the server, finding the queues `x`, has made its choice."""
        return int(self.number[self.system.switching(*x), x[0], x[1]])

    def spread(self, values: FloatArray) -> FloatArray:
        """Values by state, on the last axis, laid out as [server's state, x1, x2]."""
        laid_out = np.zeros((*values.shape[:-1], 5, *self.shape))
        laid_out[..., self.server, self.x1, self.x2] = values[..., : self.size]
        return laid_out


def gaps(shape: Sequence[int]) -> IntArray:
    """|x1 − x2| over the box."""
    return abs(np.arange(shape[0])[:, None] - np.arange(shape[1]))


def first_shape(system: TwoQueuePolling, start: Sequence[int] = (0, 0)) -> list[int]:
    return [x + 12 + 2 * len(law) for x, law in zip(start, system.batch_sizes, strict=True)]


def widened(shape: Sequence[int], leaks: FloatArray, tolerance: float) -> list[int]:
    """The box with half as much again on each side through which too much leaks."""
    return [n + n // 2 * bool(leak > tolerance / 2) for n, leak in zip(shape, leaks, strict=True)]


def checked_start(start: Any) -> tuple[int, int]:
    return pair("start", start, lambda name, x: whole(name, x, 0, 10_000))


def checked_tolerance(tolerance: Any) -> float:
    if not 1e-13 <= positive("tolerance", tolerance) <= 0.01:
        raise refuse("tolerance", tolerance, "from 1e-13 to 0.01")
    return float(tolerance)


def factorised(generator: Any) -> Any:
    """The factors of minus a part of a generator that the chain is sure to leave."""
    # The diagonal dominates, so pivoting would only add fill.
    order = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
    try:
        return splu(sparse.csc_array(-generator), diag_pivot_thresh=0.0, **order)
    except RuntimeError:
        raise ConvergenceError("The chain's equations are singular in floating point.") from None
