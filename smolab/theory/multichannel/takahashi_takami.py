"""The Takahashi–Takami iteration for M/H2/n, in complex arithmetic, as Ryzhikov describes it.

It is here to be studied; `solve` uses the direct method. A microstate is a level j and the number
i of servers in the second phase. Level j keeps its microstates' probabilities given j, t_j, and
the ratio x_j = p_{j+1}/p_j, which is the paper's formula (2).
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smolab.model.errors import ConvergenceError, NoMethodError
from smolab.model.scipy_law import as_law
from smolab.model.validation import FloatArray, positive, refuse, whole
from smolab.theory.multichannel.fits import fit_h2
from smolab.theory.multichannel.occupancy import is_overloaded

ComplexArray = NDArray[np.complex128]

MAX_ITERATED_SERVERS = 300
MAX_QUEUE_LEVELS = 1000
MAX_SWEEPS = 10_000
PATIENCE = 20  # sweeps in a row with senseless ratios, after which no recovery is awaited


@dataclass(frozen=True, eq=False)
class History:
    """After each sweep: the largest change in any x_j (inf at first), and the mean queue so far."""

    changes: FloatArray
    queue_lengths: FloatArray


@dataclass(frozen=True, eq=False)
class Iteration:
    """Where the iteration stopped. A small last change does not prove a small error.

    `law` runs up to the last level kept. `total_probability` includes the tail beyond it, and its
    distance from 1 is a sign of stopping too early, since formula (3) does not force it.
    """

    queue_length: float
    total_probability: float
    sweeps: int
    law: FloatArray = field(repr=False)
    history: History = field(repr=False)


class DivergenceError(ConvergenceError):
    """The iteration has no answer. `history` shows how it went."""

    def __init__(self, message: str, history: History | None = None) -> None:
        super().__init__(message)
        self.history = history


class _Chain:
    """The flows between levels, with time in mean service times."""

    def __init__(self, offered: float, servers: int, law: Any) -> None:
        law = as_law("law", law)
        fit = fit_h2(law)
        if fit.kind == "unusable":
            raise NoMethodError(f"The H2 fit to {law!r} has a negative rate. Use solve(queue).")
        self.offered, self.servers = offered, servers
        self.weights = np.array(fit.weights, complex)
        self.rates = np.array(fit.rates, complex) * law.mean
        counts = [np.arange(busy + 1) for busy in range(servers + 1)]
        self._first = [i[::-1] * self.rates[0] for i in counts]
        self._second = [i * self.rates[1] for i in counts]
        self.ending = [one + two for one, two in zip(self._first, self._second, strict=True)]

    def up(self, vector: ComplexArray) -> ComplexArray:
        """The flow that arrivals carry from a level's `vector` to the level above."""
        flow = self.offered * vector
        return flow if len(vector) > self.servers else np.convolve(flow, self.weights)

    def down(self, vector: ComplexArray, level: int) -> ComplexArray:
        """The flow that departures carry from `level` to the level below."""
        busy = len(vector) - 1
        flow = (vector * self._first[busy])[:-1] + (vector * self._second[busy])[1:]
        return flow if level <= self.servers else np.convolve(flow, self.weights)

    def start(self, top: int) -> list[ComplexArray]:
        """Binomial vectors: each busy server is in a phase with that phase's share of the mean."""
        vectors = [np.ones(1, complex)]
        for _ in range(self.servers):
            vectors.append(np.convolve(vectors[-1], self.weights / self.rates))
        return vectors + [vectors[-1]] * (top - self.servers)


def _sweeps(chain: _Chain, top: int) -> Iterator[ComplexArray]:
    """The ratios x_0 … x_{top−1} after each pass up the levels."""
    t = chain.start(top)
    while True:
        x = np.empty(top + 1, complex)
        for j in range(1, top + 1):
            ending = chain.ending[min(j, chain.servers)]
            leaving = chain.offered + ending
            # The level beyond the last is taken to look like the one before the last.
            from_above = chain.down(t[j + 1 if j < top else j - 1], j + 1) / leaving
            from_below = chain.up(t[j - 1]) / leaving
            # t_j = from_below/x_{j−1} + x_j from_above. Its two unknown ratios follow from the
            # balance of the flows between j − 1 and j, and from its sum being 1.
            share = (from_above @ ending) / (chain.offered - from_below @ ending)
            unscaled = share * from_below + from_above
            x[j] = 1 / unscaled.sum()
            t[j] = x[j] * unscaled
            if j == 1:
                x[0] = 1 / (share * x[1])
        yield x[:top]


def _measures(x: ComplexArray, offered: float, n: int) -> tuple[ComplexArray, complex, complex]:
    """The levels' probabilities by formulas (2) and (3), the queue by (4), and the total."""
    p = np.concatenate([[1], np.cumprod(x)])
    p *= (n - offered) / (p[:n] @ (n - np.arange(n)))
    top, last = len(x), x[-1]
    beyond = p[top] * last / (1 - last)
    queue = p[n:] @ np.arange(top - n + 1) + beyond * (1 / (1 - last) + top - n)
    return p, queue, p.sum() + beyond


def takahashi_takami(
    offered: float,
    servers: int,
    law: Any,
    *,
    tolerance: float = 1e-4,
    queue_levels: int = 60,
    most_sweeps: int = 2000,
) -> Iteration:
    """Sweep until no x_j changes by more than `tolerance`, whose default is the paper's.

    Only the shape of `law` matters. Levels up to n + `queue_levels` are kept, and a geometric tail
    stands for the rest. Raises DivergenceError, a ConvergenceError, if there is no answer.
    """
    servers = whole("servers", servers, 1, MAX_ITERATED_SERVERS)
    if is_overloaded(positive("offered", offered), servers):
        raise refuse("offered", offered, f"below the {servers} servers for a steady state to exist")
    tolerance = positive("tolerance", tolerance)
    most_sweeps = whole("most_sweeps", most_sweeps, 2, MAX_SWEEPS)
    top = servers + whole("queue_levels", queue_levels, 2, MAX_QUEUE_LEVELS)

    changes: list[float] = []
    lengths: list[float] = []
    failure = f"did not reach a tolerance of {tolerance:g} in {most_sweeps:,} sweeps"
    previous = np.full(top, np.inf, complex)
    senseless = 0
    with np.errstate(all="ignore"):
        for x in islice(_sweeps(_Chain(offered, servers, law), top), most_sweeps):
            p, queue, total = _measures(x, offered, servers)
            changes.append(np.abs(x - previous).max())
            lengths.append(queue.real)
            previous = x
            # The true ratios are real and positive. NaN fails the comparison too.
            senseless = 0 if np.all(np.abs(x.imag) < x.real) else senseless + 1
            if senseless == PATIENCE:
                failure = "diverged: the ratios of its levels are no longer positive numbers"
                break
            if changes[-1] <= tolerance and not senseless and abs(x[-1]) < 1:
                history = History(np.array(changes), np.array(lengths))
                return Iteration(
                    float(queue.real), float(total.real), len(changes), p.real, history
                )
    raise DivergenceError(
        f"The Takahashi–Takami iteration {failure}. Use solve(queue), whose method is direct.",
        History(np.array(changes), np.array(lengths)),
    )
