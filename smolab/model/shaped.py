"""Laws built from a mean, a coefficient of variation and a skewness."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np

from smolab.model.law import Law
from smolab.model.laws import MAX_CV, Erlang, HyperExponential
from smolab.model.scipy_law import as_law
from smolab.model.validation import FloatArray, non_negative, positive, refuse, store, whole

MAX_ORDER = 10_000
LEAST_CV = 0.02
MAX_SKEWNESS = 10_000.0
# On the very edge of an order's range one branch vanishes, so the next order is taken.
MARGIN = 1e-6


@dataclass(frozen=True)
class ErlangMixture(Law):
    """With probability `probabilities[i]`, an Erlang time of mean `means[i]`; all of one order."""

    probabilities: Sequence[float]
    means: Sequence[float]
    phases: int

    def __post_init__(self) -> None:
        checked = HyperExponential(self.probabilities, self.means)
        store(self, probabilities=checked.probabilities, means=checked.means)
        store(self, phases=whole("phases", self.phases, 2, MAX_ORDER))
        self._store_mean_and_cv()

    def _average(self, measure: Callable[[Erlang], float]) -> float:
        pairs = zip(self.probabilities, self.means, strict=True)
        return sum(p * measure(Erlang(mean, self.phases)) for p, mean in pairs if p > 0)

    @property
    def variance(self) -> float:
        mean = self.moment(1)
        return self._average(lambda branch: branch.variance + (branch.mean - mean) ** 2)

    def moment(self, order: int) -> float:
        return self._average(lambda branch: branch.moment(order))

    def sample(self, generator: np.random.Generator, size: int) -> FloatArray:
        # Drawn in pairs, so that the stream does not depend on how it is cut into blocks.
        exponential, erlang = generator.standard_gamma([1, self.phases], (size, 2)).T
        branch = np.digitize(-np.expm1(-exponential), np.cumsum(self.probabilities)[:-1])
        return np.asarray(self.means)[branch] / self.phases * erlang

    def scaled(self, factor: float) -> Self:
        return replace(self, means=[mean * factor for mean in self.means])

    def laplace(self, s: float) -> float:
        return self._average(lambda branch: branch.laplace(s))

    def tail_transform(self, s: float, power: int) -> float:
        return self._average(lambda branch: branch.tail_transform(s, power))


def skewness_of(law: Any) -> float:
    """The third central moment over the cube of the standard deviation, or inf."""
    law = as_law("law", law)
    if not 1e-4 <= law.cv < math.inf:
        raise refuse("The cv of law", law.cv, "finite and at least 0.0001 to give a skewness")
    return (law.moment(3) / law.mean**3 - 1 - 3 * law.cv**2) / law.cv**3


def _fewest_phases(cv: float, skewness: Any) -> int:
    least = cv - 1 / cv
    is_number = isinstance(skewness, Real) and not isinstance(skewness, bool)
    if not (is_number and least < skewness <= MAX_SKEWNESS):
        limits = (
            f"above cv − 1/cv = {least:.6g} (no duration has less) and at most {MAX_SKEWNESS:g}"
        )
        raise refuse("skewness", skewness, f"a number {limits}")
    for_skewness = (1 + cv**2) ** 2 / (cv**3 * (skewness - least)) - 1
    phases = math.floor(max(1 / cv**2, for_skewness) * (1 + MARGIN)) + 1
    if phases > MAX_ORDER:
        right = f"further above {least:.6g}, so that {MAX_ORDER:,} phases can reach it"
        raise refuse("skewness", skewness, right)
    return phases


def shaped(mean: float, cv: float, skewness: float) -> Law:
    """A law with these three moments: a mixture of two Erlang laws with the same, least, order.

    This is Johnson and Taaffe's fit. Where one phase is enough it is a HyperExponential, and
    the moments of an Erlang law give that law.
    """
    mean = positive("mean", mean)
    if non_negative("cv", cv, MAX_CV) < LEAST_CV:
        raise refuse("cv", cv, f"at least {LEAST_CV} (for a constant, use Deterministic)")
    k = _fewest_phases(cv, skewness)
    order = round(cv**-2)
    if math.isclose(order * cv**2, 1, rel_tol=1e-12) and abs(skewness - 2 * cv) < 1e-12:
        return Erlang(mean, order)
    # The law is an Erlang time of mean 1 times a factor with two values: find that factor.
    variance = (cv**2 - 1 / k) / (1 + 1 / k)
    third = (1 + 3 * cv**2 + skewness * cv**3) / (1 + 1 / k) / (1 + 2 / k) - 1 - 3 * variance
    tilt = third / (2 * variance)
    far = abs(tilt) + math.sqrt(tilt**2 + variance)
    down, up = (variance / far, far) if tilt > 0 else (far, variance / far)
    chances = [up / (up + down), down / (up + down)]
    means = [mean * (1 - down), mean * (1 + up)]
    return HyperExponential(chances, means) if k == 1 else ErlangMixture(chances, means, k)
