"""Exact results for one renewal flow at n exponential servers: GI/M/1, GI/M/n and GI/M/n/n."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logsumexp

from smolab.model.errors import ConvergenceError
from smolab.model.law import AveragedLaw, Law
from smolab.model.laws import Empirical
from smolab.model.validation import FloatArray

# The sums need the gaps' transform at n points, and for some laws each is an integral or a mean.
MAX_SERVERS_BY_INTEGRALS = 500
MAX_SERVERS_TIMES_SAMPLES = 100_000_000


class Waiting(NamedTuple):
    """The FIFO wait W has P(W > t) = probability × exp(−decay × t)."""

    probability: float
    decay: float

    @property
    def mean(self) -> float:
        return self.probability / self.decay

    @property
    def variance(self) -> float:
        return self.probability * (2 - self.probability) / self.decay**2


def most_servers(gaps: Law) -> float:
    """The most servers for which the exact sums take no more than seconds."""
    if isinstance(gaps, Empirical):
        return MAX_SERVERS_TIMES_SAMPLES // len(gaps.samples)
    return MAX_SERVERS_BY_INTEGRALS if isinstance(gaps, AveragedLaw) else math.inf


def _decay(gaps: Law, capacity: float) -> float:
    """s = nμ(1 − σ), where σ = E[exp(−sA)].

    The equation is divided through by 1 − σ, which removes the useless root σ = 1.
    """

    def excess(s: float) -> float:
        return capacity * gaps.tail_transform(s, 0) - 1

    if excess(capacity) >= 0:  # σ is lost in rounding
        return capacity
    high = capacity
    for _ in range(60):
        low = high / 16
        if excess(low) > 0:
            return float(brentq(excess, low, high, xtol=1e-15 * low, rtol=1e-15))
        high = low
    raise ConvergenceError(f"No root σ below 1 was found for gaps of {gaps!r}. Use simulate().")


def _transforms(gaps: Law, points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """φ(s) = E[exp(−sA)] and 1 − φ(s), each with full relative precision."""
    complements = points * [gaps.tail_transform(s, 0) for s in points]
    values = [
        1 - c if c < 0.9 else gaps.laplace(s) for s, c in zip(points, complements, strict=True)
    ]
    return np.array(values), complements


def _log_weights(values: FloatArray, complements: FloatArray) -> FloatArray:
    """The logarithm of C(n, j) × Π (1 − φ_i)/φ_i over i ≤ j, for j = 1…n."""
    j = np.arange(1, len(values) + 1)
    with np.errstate(divide="ignore"):  # a φ that has underflowed means that nobody waits
        return np.cumsum(np.log(j[::-1] / j * complements) - np.log(values))


def waiting(gaps: Law, mean_service: float, servers: int) -> Waiting:
    """Takács's solution of GI/M/n, for a load below 1.

    Every term of its sum is positive, so in logarithms it neither overflows nor cancels.
    """
    capacity = servers / mean_service
    decay = _decay(gaps, capacity)
    if servers == 1:
        return Waiting(gaps.laplace(decay), decay)
    points = np.arange(1, servers + 1) / mean_service
    values, complements = _transforms(gaps, points)
    # Takács's quotient is 0/0 where jμ meets the root, and there it becomes a derivative.
    near = np.abs(points - decay) < 1e-4 * decay
    slopes = (complements / points - 1 / capacity) / np.where(near, 1, decay - points)
    slopes[near] = [gaps.tail_transform((s + decay) / 2, 1) for s in points[near]]
    terms = _log_weights(values, complements) + np.log(decay * points * slopes / complements)
    return Waiting(float(expit(-logsumexp(terms))), decay)


def lost_and_admitted(gaps: Law, mean_service: float, servers: int) -> tuple[float, float]:
    """Palm's formula: the fractions of arrivals lost and served when there is no waiting room."""
    points = np.arange(1, servers + 1) / mean_service
    log_odds = logsumexp(_log_weights(*_transforms(gaps, points)))
    return float(expit(-log_odds)), float(expit(log_odds))
