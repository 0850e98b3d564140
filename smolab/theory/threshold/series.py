"""Power series cut at a fixed length, with arithmetic, so that one formula serves for them too."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from smolab.model.validation import FloatArray


def quotient(top: NDArray[Any], bottom: NDArray[Any]) -> NDArray[Any]:
    """Long division of series whose terms run along the first axis."""
    terms = np.empty_like(top)
    for k in range(len(top)):
        terms[k] = (top[k] - (terms[:k] * bottom[k:0:-1]).sum(axis=0)) / bottom[0]
    return terms


class Series:
    """terms[0] + terms[1]·w + terms[2]·w² + …"""

    __array_ufunc__ = None  # a NumPy number on the left then leaves the operation to us

    def __init__(self, terms: FloatArray) -> None:
        self.terms = terms

    @classmethod
    def of(cls, first_terms: Any, length: int) -> "Series":
        terms = np.zeros(length)
        terms[: len(first_terms)] = first_terms[:length]
        return cls(terms)

    def __add__(self, other: "Series | float") -> "Series":
        if isinstance(other, Series):
            return Series(self.terms + other.terms)
        terms = self.terms.copy()
        terms[0] += other
        return Series(terms)

    def __mul__(self, other: "Series | float") -> "Series":
        if isinstance(other, Series):
            return Series(np.convolve(self.terms, other.terms)[: len(self.terms)])
        return Series(self.terms * other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: "Series | float") -> "Series":
        return self + other * -1.0

    def __rsub__(self, other: float) -> "Series":
        return self * -1.0 + other

    def __truediv__(self, other: "Series") -> "Series":
        return Series(quotient(self.terms, other.terms))
