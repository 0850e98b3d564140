"""Checks on parameters. Students read these messages, so each says what would be right."""

import math
import reprlib
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smolab.model.errors import ParameterError

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]

# Inside this range third moments and their products stay far from overflow.
SMALLEST, LARGEST = 1e-30, 1e30


def refuse(name: str, value: object, right: str) -> ParameterError:
    """The error for `name`, which is `value` and should be `right`."""
    shown = value.item() if isinstance(value, np.generic) else value
    return ParameterError(f"{name} must be {right}, but it is {reprlib.repr(shown)}.")


def _is_finite_number(value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and abs(value) < math.inf


def positive(name: str, value: Any) -> float:
    if not (_is_finite_number(value) and value > 0):
        raise refuse(name, value, "a finite number above 0")
    if not SMALLEST <= value <= LARGEST:
        raise refuse(name, value, f"between {SMALLEST:g} and {LARGEST:g} (try other units)")
    return float(value)


def non_negative(name: str, value: Any, most: float = LARGEST) -> float:
    if not (_is_finite_number(value) and value >= 0):
        raise refuse(name, value, "a finite number, 0 or more")
    if value > most:
        raise refuse(name, value, f"at most {most:g}")
    return float(value)


def whole(name: str, value: Any, least: int, most: int) -> int:
    """Accept 3 and also 1e6, which is how people write a million."""
    if not (_is_finite_number(value) and value == int(value) and least <= value <= most):
        raise refuse(name, value, f"a whole number from {least:,} to {most:,}")
    return int(value)


def one_of(name: str, value: Any, options: Sequence[str]) -> str:
    if not (isinstance(value, str) and value in options):
        raise refuse(name, value, "one of " + ", ".join(map(repr, options)))
    return value


def non_negative_array(name: str, values: Any, longest: int) -> FloatArray:
    """A read-only copy of a flat, non-empty sequence of finite numbers, none below 0."""
    try:
        given = np.asarray(values)
        array = given.astype(float) if given.dtype.kind in "iufO" else None
    except (TypeError, ValueError):
        array = None
    if array is None or array.ndim != 1 or array.size == 0:
        raise refuse(name, values, "a list of one or more numbers")
    if array.size > longest:
        raise refuse(f"The length of {name}", array.size, f"at most {longest:,}")
    for place in np.flatnonzero(~((array >= 0) & (array <= LARGEST)))[:1]:
        non_negative(f"{name}[{place}]", array[place])
    array.flags.writeable = False
    return array


def distribution(name: str, values: Any, longest: int) -> FloatArray:
    """Probabilities that add up to 1, with rounding in the last digits forgiven."""
    array = non_negative_array(name, values, longest)
    if abs(array.sum() - 1) > 1e-9:
        raise ParameterError(
            f"{name} must add up to 1, but {reprlib.repr(array.tolist())} "
            f"add up to {array.sum():.10g}."
        )
    return array / array.sum()


def store(frozen: object, **checked: object) -> None:
    """Put validated values into a frozen dataclass while it is being built."""
    for name, value in checked.items():
        object.__setattr__(frozen, name, value)
