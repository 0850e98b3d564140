"""Frozen SciPy laws, such as `scipy.stats.weibull_min(2)`, dressed as laws of ours."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from smolab.model.errors import ConvergenceError, NoMethodError, ParameterError
from smolab.model.law import AveragedLaw, Law, expect_by_quantiles
from smolab.model.laws import Gamma
from smolab.model.validation import FloatArray, positive, refuse


@dataclass(frozen=True, repr=False)
class SciPyLaw(AveragedLaw):
    """`factor` times a value of the frozen SciPy law."""

    frozen: Any
    factor: float = 1.0

    def __post_init__(self) -> None:
        positive("factor", self.factor)
        self._store_mean_and_cv()

    def __repr__(self) -> str:
        name = _describe(self.frozen)
        return name if self.factor == 1 else f"{self.factor:g} × {name}"

    @property
    def variance(self) -> float:
        variance = float(self.frozen.var())
        return self.factor**2 * variance if variance >= 0 else math.inf

    def moment(self, order: int) -> float:
        # SciPy reports a moment that does not exist as inf, nan, a negative number or a warning.
        if order > 1 and math.isinf(self.variance):
            return math.inf
        with warnings.catch_warnings(record=True) as trouble:
            warnings.simplefilter("always")
            if order == 3 and self.variance > 0 and not math.isfinite(self.frozen.stats("s")):
                return math.inf
            value = float(self.frozen.moment(order))
        if not 0 <= value < math.inf:
            return math.inf
        if trouble and order > 2:
            raise ConvergenceError(f"SciPy could not compute moment {order} of {self!r}.")
        return self.factor**order * value

    def sample(self, generator: np.random.Generator, size: int) -> FloatArray:
        return self.factor * np.asarray(self.frozen.rvs(size=size, random_state=generator), float)

    def scaled(self, factor: float) -> Self:
        return replace(self, factor=self.factor * factor)

    def _diverges(self, s: float) -> bool:
        if s < 0 and math.isinf(self.frozen.support()[1]):
            raise NoMethodError(
                f"The answer depends on how fast the tail of {self!r} falls, which SciPy does "
                "not tell. Use one of smolab's own laws, or simulate()."
            )
        return False

    def expect(self, function: Callable[[FloatArray], FloatArray]) -> float:
        def of_unscaled(values: FloatArray) -> FloatArray:
            return function(self.factor * np.asarray(values, float))

        if not hasattr(self.frozen, "pmf"):
            return expect_by_quantiles(of_unscaled, self.frozen.ppf, self.frozen.isf)
        with warnings.catch_warnings(record=True) as trouble:
            warnings.simplefilter("always")
            value = self.frozen.expect(of_unscaled, maxcount=1_000_000, tolerance=1e-15)
        if trouble:
            raise ConvergenceError(f"A sum over {self!r} did not converge. Use simulate().")
        return float(value)


def _describe(frozen: Any) -> str:
    arguments = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
    return f"{frozen.dist.name}({', '.join(arguments)})"


def as_law(name: str, given: Any) -> Law:
    """`given` as a Law; `name` is the parameter that it was passed as."""
    if isinstance(given, Law):
        return given
    if not all(hasattr(given, part) for part in ("dist", "rvs", "support")):
        raise refuse(name, given, "a law, such as Exponential(mean=2.0) or a frozen SciPy law")
    lowest, mean = given.support()[0], given.mean()
    if np.ndim(lowest) or np.ndim(mean) or not (lowest >= 0 and 0 < mean < math.inf):
        raise ParameterError(
            f"{name} must be one law with no negative values and a finite mean above 0, but "
            f"{_describe(given)} starts at {lowest} and has mean {mean}."
        )
    if lowest == 0 and given.dist.name in ("expon", "gamma", "erlang", "chi2"):
        return Gamma(float(mean), round(float(given.std() / mean), 15))
    return SciPyLaw(given)
