"""M/H2/n by a direct method that stays in real numbers, whatever kind of fit the law has.

Counting the servers in each phase makes the terms cancel when the weights are complex or negative.
So a server is described in another basis: the phases' equilibrium vector, and the starting vector
minus it. Component k of a level has k servers in the second of these. Component 0 is the level's
probability, and the others fade so fast that a few dozen serve for any number of servers.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smolab.model.errors import ConvergenceError, NoMethodError
from smolab.model.scipy_law import as_law
from smolab.model.validation import FloatArray
from smolab.theory.multichannel.fits import Shape
from smolab.theory.multichannel.levels import Levels, steady_state
from smolab.theory.multichannel.occupancy import OVERLOADED, Occupancy, empty, is_overloaded

MAX_FITTED_SERVERS = 10_000
COMPONENTS = (20, 30, 45, 68, 100, 150)
TOLERANCE = 1e-9
MOST_NEGATIVE = 1e-4  # less negative probability than this is within the fit's own error


def _banded(rows: int, columns: int, below: Any, on: Any, above: Any) -> FloatArray:
    """The matrix whose row k holds below[k], on[k] and above[k] around its diagonal."""
    padded = np.zeros((rows, rows + 2))
    for offset, band in enumerate((below, on, above)):
        padded.reshape(-1)[offset :: rows + 3] = band
    return padded[:, 1 : columns + 1]


@dataclass(frozen=True)
class _TwoPhaseLevels(Levels):
    """The blocks are written out in docs/many-servers.md, with the same letters."""

    d: float
    g: float
    components: int

    @property
    def sigma(self) -> float:
        return math.sqrt(abs(self.g))

    @property
    def tau(self) -> float:
        return math.copysign(self.sigma, self.g)

    @property
    def lowest(self) -> int:
        """There are never fewer customers than in M/G/∞, which is below this for under 1e-21."""
        return max(0, int(self.offered - 10 * math.sqrt(self.offered)))

    def _size(self, level: int) -> int:
        return min(level, self.servers, self.components) + 1

    def arrival(self, level: int) -> FloatArray:
        rate = self.offered
        return _banded(self._size(level), self._size(level + 1), 0, rate, rate * self.sigma)

    def local(self, level: int) -> FloatArray:
        k = np.arange(self._size(level))
        leaving = self.offered + level - k + k * self.d
        return _banded(len(k), len(k), k * self.tau, -leaving, (k - level) * self.sigma)

    def departure(self, level: int) -> FloatArray:
        k, n = np.arange(self._size(level)), self.servers
        if level <= n:
            return _banded(len(k), self._size(level - 1), -k * self.tau, level - k, 0)
        return _banded(len(k), len(k), -k * self.tau, n - k - k * self.g, (n - k) * self.sigma)

    def summing(self, size: int) -> FloatArray:
        return np.eye(1, size)[0]

    def conserve(self, censored: FloatArray, departure: FloatArray) -> None:
        censored[:, 0] = -departure[:, 0]


def check_size(servers: int) -> None:
    if servers > MAX_FITTED_SERVERS:
        raise NoMethodError(
            f"The method for general service takes at most {MAX_FITTED_SERVERS:,} servers, but "
            f"there are {servers:,}. Use simulate(queue) instead."
        )


def fitted_service(offered: float, servers: int, law: Any) -> Occupancy:
    """M/G/n with `law` replaced by its three-moment H2 fit. Only the shape of `law` matters.

    Raises NoMethodError where the fit is unusable, and ConvergenceError where the method fails.
    """
    law = as_law("law", law)
    return two_phase_service(
        offered, servers, Shape.of_moments(law.mean, law.moment(2), law.moment(3))
    )


def two_phase_service(offered: float, servers: int, shape: Shape) -> Occupancy:
    """M/H2/n, with ever more components until two answers in a row agree."""
    if is_overloaded(offered, servers):
        return OVERLOADED
    if offered == 0:
        return empty()
    if not shape.rate_product > 0:
        raise NoMethodError("The H2 fit to these three moments has a negative rate.")
    check_size(servers)
    d = shape.rate_sum - 1
    previous = None
    for components in COMPONENTS:
        chain = _TwoPhaseLevels(offered, int(servers), d, shape.rate_product - d, components)
        try:
            found = steady_state(chain)
        except ConvergenceError:
            found = None
        if found and (components >= servers or (previous and _agree(found, previous))):
            return _as_probabilities(found)
        if components >= servers:
            break
        previous = found
    raise ConvergenceError(
        f"The direct method did not settle for {servers:,} servers with this law of service. "
        "Use simulate(queue) instead."
    )


def _agree(one: Occupancy, other: Occupancy) -> bool:
    return all(
        math.isclose(getattr(one, name), getattr(other, name), rel_tol=TOLERANCE, abs_tol=1e-300)
        for name in ("queue_length", "probability_of_waiting")
    )


def _as_probabilities(found: Occupancy) -> Occupancy:
    """A complex or paradoxical fit is not a law, so its answers may go below 0."""
    negative = 0.0 if found.law is None else -found.law[found.law < 0].sum()
    if negative > MOST_NEGATIVE or min(found.queue_length, found.probability_of_waiting) < 0:
        raise NoMethodError("The H2 fit to these three moments gives negative probabilities.")
    if found.law is None:
        return found
    return replace(found, law=np.maximum(found.law, 0) / (1 + negative))
