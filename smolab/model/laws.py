"""The named laws. Each is given by its mean where it can be, never by a rate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from smolab.model.law import AveragedLaw, Law, expect_by_quantiles
from smolab.model.validation import (
    FloatArray,
    distribution,
    non_negative,
    non_negative_array,
    positive,
    refuse,
    store,
    whole,
)

MAX_CV = 1000.0
MAX_PHASES = 1_000_000
MAX_BRANCHES = 1000
MAX_SAMPLES = 10_000_000
OVERFLOW = 700  # exp() of more than this is as good as infinite


class _GammaFamily(Law):
    """The laws of shape 1/cv²: constant at cv 0, exponential at cv 1."""

    @property
    def variance(self) -> float:
        return (self.mean * self.cv) ** 2

    @property
    def is_exponential(self) -> bool:
        return self.cv == 1

    @property
    def _is_constant(self) -> bool:
        return self.cv < 1e-16  # any spread below this is lost in rounding

    def moment(self, order: int) -> float:
        return math.prod(self.mean * (1 + i * self.cv**2) for i in range(order))

    def sample(self, generator: np.random.Generator, size: int) -> FloatArray:
        if self._is_constant:
            return np.full(size, self.mean)
        if self.is_exponential:
            values = generator.standard_exponential(size)
        else:
            values = generator.standard_gamma(self.cv**-2, size)
        values *= self.mean * self.cv**2
        return values

    def _log_laplace(self, s: float) -> float:
        if self._is_constant:
            return -s * self.mean
        tilt = s * self.mean * self.cv**2
        return -math.log1p(tilt) / self.cv**2 if tilt > -1 else math.inf

    def laplace(self, s: float) -> float:
        exponent = self._log_laplace(s)
        return math.exp(exponent) if exponent <= OVERFLOW else math.inf

    def tail_transform(self, s: float, power: int) -> float:
        if abs(s) * self.mean * (1 + self.cv**2) < 1e-4:
            return sum(
                (-s) ** j / math.factorial(j) * self.moment(power + j + 1) / (power + j + 1)
                for j in range(4)
            )
        exponent = self._log_laplace(s)
        if exponent > OVERFLOW:
            return math.inf
        if power == 0:
            return -math.expm1(exponent) / s
        slope = s * self.mean / (1 + s * self.mean * self.cv**2)
        return -(math.expm1(exponent) + slope * math.exp(exponent)) / s**2


@dataclass(frozen=True)
class Exponential(_GammaFamily):
    """The memoryless law, with cv 1."""

    mean: float

    def __post_init__(self) -> None:
        store(self, mean=positive("mean", self.mean), cv=1.0)

    def scaled(self, factor: float) -> Self:
        return replace(self, mean=self.mean * factor)


@dataclass(frozen=True)
class Deterministic(_GammaFamily):
    """Always the same value, so cv 0."""

    value: float

    def __post_init__(self) -> None:
        value = positive("value", self.value)
        store(self, value=value, mean=value, cv=0.0)

    def scaled(self, factor: float) -> Self:
        return replace(self, value=self.value * factor)


@dataclass(frozen=True)
class Erlang(_GammaFamily):
    """The sum of `phases` equal exponential phases, so cv 1/√phases."""

    mean: float
    phases: int

    def __post_init__(self) -> None:
        phases = whole("phases", self.phases, 1, MAX_PHASES)
        store(self, mean=positive("mean", self.mean), phases=phases, cv=phases**-0.5)

    def scaled(self, factor: float) -> Self:
        return replace(self, mean=self.mean * factor)


@dataclass(frozen=True)
class Gamma(_GammaFamily):
    """The gamma law with a given mean and coefficient of variation; cv 0 is a constant."""

    mean: float
    cv: float

    def __post_init__(self) -> None:
        store(self, mean=positive("mean", self.mean), cv=non_negative("cv", self.cv, MAX_CV))

    def scaled(self, factor: float) -> Self:
        return replace(self, mean=self.mean * factor)


@dataclass(frozen=True)
class HyperExponential(Law):
    """With probability `probabilities[i]`, an exponential time of mean `means[i]`."""

    probabilities: Sequence[float]
    means: Sequence[float]

    def __post_init__(self) -> None:
        weights = distribution("probabilities", self.probabilities, MAX_BRANCHES)
        means = non_negative_array("means", self.means, MAX_BRANCHES)
        if len(means) != len(weights):
            raise refuse("means", self.means, f"{len(weights)} long, one for each probability")
        store(
            self,
            probabilities=tuple(weights.tolist()),
            means=tuple(positive(f"means[{i}]", mean) for i, mean in enumerate(means)),
        )
        self._store_mean_and_cv()

    def _mix(self, of_branch: Callable[[Exponential], float]) -> float:
        branches = zip(self.probabilities, self.means, strict=True)
        return sum(p * of_branch(Exponential(mean)) for p, mean in branches if p > 0)

    @property
    def variance(self) -> float:
        return self.moment(2) - self.moment(1) ** 2

    @property
    def is_exponential(self) -> bool:
        return len({m for p, m in zip(self.probabilities, self.means, strict=True) if p > 0}) == 1

    def moment(self, order: int) -> float:
        return self._mix(lambda branch: branch.moment(order))

    def sample(self, generator: np.random.Generator, size: int) -> FloatArray:
        # One row of draws a value, so that the stream does not depend on how it is cut up.
        draws = generator.random((size, 2))
        branch = np.searchsorted(np.cumsum(self.probabilities)[:-1], draws[:, 0], side="right")
        return -np.asarray(self.means)[branch] * np.log1p(-draws[:, 1])

    def scaled(self, factor: float) -> Self:
        return replace(self, means=[mean * factor for mean in self.means])

    def laplace(self, s: float) -> float:
        return self._mix(lambda branch: branch.laplace(s))

    def tail_transform(self, s: float, power: int) -> float:
        return self._mix(lambda branch: branch.tail_transform(s, power))


@dataclass(frozen=True)
class Lognormal(AveragedLaw):
    """The law whose logarithm is normal, given by its own mean and cv."""

    mean: float
    cv: float

    def __post_init__(self) -> None:
        store(self, mean=positive("mean", self.mean), cv=non_negative("cv", self.cv, MAX_CV))

    def _from_normal(self, z: FloatArray) -> FloatArray:
        log_variance = math.log1p(self.cv**2)
        return self.mean * np.exp(math.sqrt(log_variance) * z - log_variance / 2)

    @property
    def variance(self) -> float:
        return (self.mean * self.cv) ** 2

    def moment(self, order: int) -> float:
        return self.mean**order * (1 + self.cv**2) ** (order * (order - 1) / 2)

    def sample(self, generator: np.random.Generator, size: int) -> FloatArray:
        return self._from_normal(generator.standard_normal(size))

    def scaled(self, factor: float) -> Self:
        return replace(self, mean=self.mean * factor)

    def _diverges(self, s: float) -> bool:
        return s < 0 and self.cv > 0

    def expect(self, function: Callable[[FloatArray], FloatArray]) -> float:
        from scipy.special import ndtri

        return expect_by_quantiles(
            function, lambda p: self._from_normal(ndtri(p)), lambda p: self._from_normal(-ndtri(p))
        )


@dataclass(frozen=True)
class Uniform(AveragedLaw):
    """Any value from `low` to `high`, all equally likely."""

    low: float
    high: float

    def __post_init__(self) -> None:
        store(self, low=non_negative("low", self.low), high=positive("high", self.high))
        if self.high < self.low:
            raise refuse("high", self.high, f"at least low, which is {self.low:g}")
        self._store_mean_and_cv()

    @property
    def variance(self) -> float:
        return (self.high - self.low) ** 2 / 12

    def moment(self, order: int) -> float:
        return sum(self.low**i * self.high ** (order - i) for i in range(order + 1)) / (order + 1)

    def sample(self, generator: np.random.Generator, size: int) -> FloatArray:
        return generator.uniform(self.low, self.high, size)

    def scaled(self, factor: float) -> Self:
        return replace(self, low=self.low * factor, high=self.high * factor)

    def expect(self, function: Callable[[FloatArray], FloatArray]) -> float:
        width = self.high - self.low
        return expect_by_quantiles(
            function, lambda p: self.low + p * width, lambda p: self.high - p * width
        )


@dataclass(frozen=True, eq=False, repr=False)
class Empirical(AveragedLaw):
    """One of the measured `samples`, each as likely as any other."""

    samples: FloatArray

    def __post_init__(self) -> None:
        store(self, samples=non_negative_array("samples", self.samples, MAX_SAMPLES))
        self._store_mean_and_cv()

    def __repr__(self) -> str:
        return f"Empirical({len(self.samples):,} samples, mean {self.mean:.4g})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Empirical) and np.array_equal(self.samples, other.samples)

    def __hash__(self) -> int:
        return hash((len(self.samples), self.mean))

    @property
    def variance(self) -> float:
        return float(self.samples.var())

    def moment(self, order: int) -> float:
        return self.expect(lambda t: t**order)

    def sample(self, generator: np.random.Generator, size: int) -> FloatArray:
        return self.samples[generator.integers(len(self.samples), size=size)]

    def scaled(self, factor: float) -> Self:
        return replace(self, samples=self.samples * factor)

    def expect(self, function: Callable[[FloatArray], FloatArray]) -> float:
        return float(function(self.samples).mean())
