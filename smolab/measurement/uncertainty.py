"""Figures worked out from measured times, with their 95% intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from smolab.model.errors import ParameterError
from smolab.model.results import with_interval
from smolab.model.validation import FloatArray, non_negative_array, refuse

BLOCKS = 20
RESAMPLES = 999
STUDENT = stats.t.ppf(0.975, BLOCKS - 1)
MAX_SAMPLES = 10_000_000
# A smaller relative difference than this is rounding in the last digits.
ROUNDING = 1e-9


@dataclass(frozen=True, repr=False)
class Measured:
    """A figure with its 95% interval `value ± half_width`, infinite if the data give none."""

    value: float
    half_width: float

    def covers(self, value: float) -> bool:
        return bool(abs(value - self.value) <= self.half_width)

    def __repr__(self) -> str:
        if math.isfinite(self.value) and math.isinf(self.half_width):
            return f"{self.value:.3g} (no interval)"
        return with_interval(self.value, self.half_width)


def checked_times(name: str, values: ArrayLike | None, least: int) -> FloatArray:
    """`values` as an array of at least `least` times, not all of them 0."""
    if values is None:
        raise ParameterError(f"There are no {name}. Does the log have a column for them?")
    times = non_negative_array(name, values, MAX_SAMPLES)
    if len(times) < least:
        raise refuse(f"The number of {name}", len(times), f"at least {least}")
    if not times.any():
        raise ParameterError(f"All the {name} are 0. Is the clock too coarse to measure them?")
    return times


def from_means(formula: Callable[..., Any], *columns: ArrayLike) -> Measured:
    """`formula` of the columns' means, with its interval. The formula must accept arrays.

    The rows are in time order. They are cut into blocks, so they may depend on one another over
    stretches much shorter than a block. With fewer rows than blocks there is no interval.
    """
    rows = [non_negative_array(f"columns[{k}]", c, MAX_SAMPLES) for k, c in enumerate(columns)]
    if len(lengths := {len(row) for row in rows}) != 1:
        raise refuse("The columns' lengths", sorted(lengths), "one and the same number")
    (count,) = lengths
    with np.errstate(all="ignore"):
        value = float(formula(*(row.mean() for row in rows)))
        if count < BLOCKS or not math.isfinite(value):
            return Measured(value, math.inf)
        starts = np.arange(BLOCKS) * count // BLOCKS
        sums = np.array([np.add.reduceat(row, starts) for row in (np.ones(count), *rows)])
        _, error = _jackknife(formula, sums)
        if error <= ROUNDING * abs(value):
            return Measured(value, 0.0)
        # Student's multiplier is too small for skewed times, so the blocks are resampled to find
        # a larger one: the symmetric bootstrap-t. The fixed seed gives a log one interval.
        drawn = np.random.default_rng(0).integers(BLOCKS, size=(RESAMPLES, BLOCKS))
        values, errors = _jackknife(formula, sums[:, drawn])
        misses = np.sort(np.abs(values - value) / errors)  # NaN sorts last, as the worst miss
        half_width = float(error * np.maximum(STUDENT, misses[round(0.95 * RESAMPLES)]))
    return Measured(value, math.inf if math.isnan(half_width) else half_width)


def _jackknife(formula: Callable[..., Any], sums: FloatArray) -> tuple[Any, Any]:
    """The value and its standard error. `sums[0]` counts the rows, and the last axis is blocks."""
    totals = sums.sum(axis=-1)
    rest = totals[..., None] - sums
    without = formula(*(rest[1:] / rest[0]))
    return formula(*(totals[1:] / totals[0])), np.std(without, axis=-1) * math.sqrt(BLOCKS - 1)


def cv_of(times: FloatArray) -> float:
    cv = float(times.std() / times.mean())
    return cv if cv > ROUNDING else 0.0


class Moments(NamedTuple):
    mean: Measured
    cv: Measured


def moments(samples: ArrayLike) -> Moments:
    """The mean and the cv of times given in the order in which they were measured."""
    times = checked_times("samples", samples, 1)
    mean, centre = from_means(lambda mean: mean, times), times.mean()
    if len(times) == 1:
        return Moments(mean, Measured(math.nan, math.inf))
    if cv_of(times) == 0:
        return Moments(mean, Measured(0.0, mean.half_width))

    def cv(mean: FloatArray, spread: FloatArray) -> Any:
        return np.sqrt(np.maximum(0, spread - (mean - centre) ** 2)) / mean

    return Moments(mean, from_means(cv, times, (times - centre) ** 2))
