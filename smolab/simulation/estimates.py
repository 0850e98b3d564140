"""Confidence intervals by batch means or replications, and the check that a run is long enough."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from smolab.model.results import with_interval
from smolab.model.validation import FloatArray, refuse

BATCHES = 20


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """A simulated mean with its 95% confidence interval, `mean ± half_width`.

    Both are arrays with one value a class; index the estimate to get one class's.
    """

    mean: FloatArray
    # Each batch's share of the error, on the first axis. Keeping them, and not just their spread,
    # gives sums and differences of estimates their right intervals.
    errors: FloatArray
    # The errors are pooled into this many groups, long enough to count as independent.
    groups: int = BATCHES

    @cached_property
    def half_width(self) -> FloatArray:
        groups = min(self.groups, len(self.errors))
        if groups < 2:
            return self.mean * 0 + np.inf
        starts = np.arange(groups) * len(self.errors) // groups
        spread = np.add.reduceat(self.errors, starts).std(axis=0, ddof=1)
        return stdtrit(groups - 1, 0.975) * spread * np.sqrt(groups)

    @property
    def low(self) -> FloatArray:
        return self.mean - self.half_width

    @property
    def high(self) -> FloatArray:
        return self.mean + self.half_width

    def covers(self, value: ArrayLike) -> NDArray[np.bool_]:
        """Whether the interval holds `value`, give or take rounding."""
        inside = (self.low <= np.asarray(value)) & (np.asarray(value) <= self.high)
        return inside | np.isclose(self.mean, value, rtol=1e-9, atol=0)

    def weighted_sum(self, weights: ArrayLike) -> "Estimate":
        """Σ weight × mean over the classes. Its interval allows for their moving together."""
        factors = np.asarray(weights, float)
        if factors.shape != np.shape(self.mean):
            raise refuse("weights", weights, f"{np.size(self.mean)} numbers, one for each class")
        counted = factors != 0  # so that 0 × inf is 0
        kept = factors[counted]
        return replace(self, mean=self.mean[counted] @ kept, errors=self.errors[:, counted] @ kept)

    def __sub__(self, other: "Estimate") -> "Estimate":
        """The difference, batch by batch. For two runs with one seed, it is a paired comparison."""
        if not isinstance(other, Estimate):
            return NotImplemented
        if (self.errors.shape, self.groups) != (other.errors.shape, other.groups):
            raise refuse("The second estimate", other, "from a run of the same classes and length")
        with np.errstate(invalid="ignore"):
            return replace(self, mean=self.mean - other.mean, errors=self.errors - other.errors)

    def __getitem__(self, index: Any) -> "Estimate":
        return replace(self, mean=self.mean[index], errors=self.errors[:, index])

    def __repr__(self) -> str:
        if np.ndim(self.mean) == 0:
            return with_interval(float(self.mean), float(self.half_width))
        return f"[{', '.join(map(with_interval, self.mean, self.half_width))}]"


def ratio(numerators: FloatArray, denominators: FloatArray) -> Estimate:
    """Σ numerators / Σ denominators over the batches, which are the first axis."""
    total = denominators.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = numerators.sum(axis=0) / total
        return Estimate(mean, (numerators - mean * denominators) / total)


def independent_mean(values: FloatArray) -> Estimate:
    """The mean of independent values, on the first axis, with Student's interval. inf stays inf."""
    endless = np.isposinf(values).any(axis=0)
    finite = np.where(endless, 0.0, values)
    mean = finite.mean(axis=0)
    return Estimate(np.where(endless, np.inf, mean)[()], (finite - mean) / len(values), len(values))


def variance(squares: Estimate, values: Estimate) -> Estimate:
    """E[X²] − E[X]², by the delta method."""
    mean = np.maximum(squares.mean - values.mean**2, 0)
    return Estimate(mean, squares.errors - 2 * values.mean * values.errors)


def overridden(estimate: Estimate, where: NDArray[np.bool_], value: ArrayLike) -> Estimate:
    """The estimate with `value`, which is certain, for the classes in `where`."""
    return Estimate(np.where(where, value, estimate.mean), np.where(where, 0.0, estimate.errors))


def memory(estimate: Estimate) -> FloatArray:
    """The correlation of each fine batch with the next.

    An interval's batches are 16 of these long. While this is small, those are near independent.
    """
    errors = estimate.errors
    spread = (errors**2).sum(axis=0)
    settled = spread <= (1e-9 * estimate.mean) ** 2
    return np.where(settled, 0.0, (errors[1:] * errors[:-1]).sum(axis=0) / (spread + settled))
