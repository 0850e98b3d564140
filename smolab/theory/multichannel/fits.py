"""Replacing a law of service by exponential phases: the H2 fit and the Erlang fit."""

import cmath
import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from smolab.model.errors import NoMethodError
from smolab.model.laws import MAX_PHASES, Erlang
from smolab.model.queue import MAX_SERVERS
from smolab.model.results import Cells, Shown, number
from smolab.model.scipy_law import as_law
from smolab.model.validation import FloatArray, refuse, whole

Kind = Literal["exponential", "ordinary", "paradoxical", "complex", "unusable"]

_MEANINGS: dict[Kind, str] = {
    "exponential": "one phase is enough",
    "ordinary": "a true mixture of two exponential laws",
    "paradoxical": "one weight is below 0 and the other above 1",
    "complex": "the weights and the rates are complex conjugates",
    "unusable": "one rate is negative, so its term grows without bound",
}


class Shape(NamedTuple):
    """An H2 fit of mean 1, as the sum and the product of its two rates.

    These are real even where the rates are complex, and finite where the weights are not.
    """

    rate_sum: float
    rate_product: float

    @classmethod
    def of_gamma(cls, cv: float) -> Self:
        return cls(4.0, 6 / (1 + cv**2))

    @classmethod
    def of_moments(cls, first: float, second: float, third: float) -> Self:
        """Raises NoMethodError where the equations for the rates have no solution."""
        if math.isinf(third):
            raise NoMethodError("An H2 fit needs three finite moments, and this law has fewer.")
        f2, f3 = second / first**2 / 2, third / first**3 / 6
        if abs(f2 - 1) < 1e-12 and abs(f3 - 1) < 1e-11:  # exponential: the second rate is free
            return cls.of_gamma(1.0)
        if abs(f2 - 1) < 1e-14 or abs(f3 - f2**2) < 1e-14 * f3:
            raise NoMethodError(
                "No H2 law has these three moments: one of its rates would be 0 or infinite."
            )
        product = (f2 - 1) / (f3 - f2**2)
        return cls(1 + f2 * product, product)


@dataclass(frozen=True, repr=False)
class H2Fit(Shown):
    """P(T > t) = y₁ exp(−μ₁t) + y₂ exp(−μ₂t). Only an "ordinary" fit is a choice of two laws."""

    weights: tuple[complex, complex]
    rates: tuple[complex, complex]
    kind: Kind

    def moment(self, order: int) -> float:
        terms = (y / rate**order for y, rate in zip(self.weights, self.rates, strict=True))
        return math.factorial(order) * sum(terms).real

    def survival(self, times: ArrayLike) -> FloatArray:
        """The fit's P(T > t). A paradoxical or complex fit may stray outside 0 to 1."""
        return (np.exp(-np.multiply.outer(times, self.rates)) @ np.array(self.weights)).real

    def _cells(self) -> Cells:
        rows = [
            [f"phase {i + 1}", _written(self.weights[i]), _written(self.rates[i])] for i in (0, 1)
        ]
        return Cells(f"H2 fit, {self.kind}: {_MEANINGS[self.kind]}", ["", "weight", "rate"], rows)


def _written(value: complex) -> str:
    sign = "-" if value.imag < 0 else "+"
    return number(value.real) + (f" {sign} {number(abs(value.imag))}i" if value.imag else "")


def fit_h2(law: Any) -> H2Fit:
    """The two exponential phases that have the first three moments of `law`, the slower first."""
    law = as_law("law", law)
    total, product = Shape.of_moments(law.mean, law.moment(2), law.moment(3))
    if abs(1 - total + product) < 1e-11:  # a rate of 1 takes all the weight
        return H2Fit((1, 0), (1 / law.mean, 1 / law.mean), "exponential")
    discriminant = total**2 - 4 * product
    if abs(discriminant) < 1e-12 * total**2:
        raise NoMethodError(
            f"The two rates that fit {law!r} coincide, so the weights are infinite. The limit is "
            "two phases in a row, which solve() handles."
        )
    larger = (total + math.copysign(1, total) * cmath.sqrt(discriminant)) / 2
    smaller = larger.conjugate() if discriminant < 0 else product / larger
    weight = smaller * (larger - 1) / (larger - smaller)
    kind: Kind = "ordinary" if 0 <= weight.real <= 1 else "paradoxical"
    if product < 0:
        kind = "unusable"
    elif discriminant < 0:
        kind = "complex"
    return H2Fit((weight, 1 - weight), (smaller / law.mean, larger / law.mean), kind)


def fit_erlang(law: Any) -> Erlang:
    """The Erlang law with the mean of `law`, and the whole number of phases nearest to 1/ν²."""
    law = as_law("law", law)
    if not MAX_PHASES**-0.5 <= law.cv <= 1 + 1e-12:
        raise refuse("The cv for an Erlang fit", law.cv, f"from {MAX_PHASES**-0.5:g} to 1")
    return Erlang(law.mean, round(law.cv**-2))


def microstates(servers: int, phases: int) -> int:
    """The number of ways to spread `servers` busy servers over `phases` phases."""
    servers = whole("servers", servers, 0, MAX_SERVERS)
    return math.comb(servers + whole("phases", phases, 1, MAX_PHASES) - 1, servers)
