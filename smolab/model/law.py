"""What every law of a duration can tell: its moments, its transforms and random samples."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from smolab.model.errors import ConvergenceError
from smolab.model.validation import FloatArray, positive, store


class Law(ABC):
    """The law of a random duration T, such as a service time or the gap between arrivals."""

    if TYPE_CHECKING:
        # Fields in some laws and derived in others, so they cannot be real properties here.
        @property
        def mean(self) -> float: ...

        @property
        def cv(self) -> float:
            """The coefficient of variation: the standard deviation over the mean."""

    def _store_mean_and_cv(self) -> None:
        mean = positive(f"The mean of {type(self).__name__}", self.moment(1))
        store(self, mean=mean, cv=math.sqrt(self.variance) / mean)

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @abstractmethod
    def moment(self, order: int) -> float:
        """E[T^order], or inf."""

    @abstractmethod
    def sample(self, generator: np.random.Generator, size: int) -> FloatArray:
        """`size` independent values."""

    @abstractmethod
    def scaled(self, factor: float) -> "Law":
        """The law of factor × T."""

    @abstractmethod
    def laplace(self, s: float) -> float:
        """E[exp(−sT)] for a real s of either sign, or inf."""

    @abstractmethod
    def tail_transform(self, s: float, power: int) -> float:
        """∫ t^power exp(−st) P(T > t) dt over t > 0, for power 0 or 1, or inf.

        It follows from `laplace` in principle, but only by a subtraction that loses every
        digit when s is small.
        """

    @property
    def is_exponential(self) -> bool:
        return False


class AveragedLaw(Law):
    """A law whose transforms are found by averaging a function over its values."""

    @abstractmethod
    def expect(self, function: Callable[[FloatArray], FloatArray]) -> float:
        """E[function(T)]."""

    def _diverges(self, s: float) -> bool:
        """Whether E[exp(−sT)] is infinite, which no numerical average can find out."""
        return False

    def laplace(self, s: float) -> float:
        if self._diverges(s):
            return math.inf
        with np.errstate(over="ignore"):
            return self.expect(lambda t: np.exp(-s * t))

    def tail_transform(self, s: float, power: int) -> float:
        if self._diverges(s):
            return math.inf
        with np.errstate(over="ignore"):
            return self.expect(lambda t: _damped_area(t, s, power))


def _damped_area(t: FloatArray, s: float, power: int) -> FloatArray:
    """∫ x^power exp(−sx) dx from 0 to t."""
    from scipy.special import exprel, gammainc, hyp1f1

    if power == 0:
        return t * exprel(-s * t)
    if s > 0:
        return gammainc(2, s * t) / s**2
    # The value has overflowed by 800, and hyp1f1 takes long to find that out.
    return t**2 / 2 * hyp1f1(2, 3, np.minimum(-s * t, 800))


def expect_by_quantiles(
    function: Callable[[FloatArray], FloatArray],
    from_below: Callable[[FloatArray], FloatArray],
    from_above: Callable[[FloatArray], FloatArray],
) -> float:
    """E[function(T)] as an integral over probability, which needs no guess at T's scale."""
    from scipy.integrate import tanhsinh

    result = tanhsinh(lambda p: function(from_below(p)) + function(from_above(p)), 0, 0.5)
    if math.isinf(function(from_above(np.array([1e-9])))[0]):
        return math.inf
    if not result.error <= 1e-8 * abs(result.integral):
        raise ConvergenceError("An integral over this law did not converge. Use simulate().")
    return float(result.integral)
