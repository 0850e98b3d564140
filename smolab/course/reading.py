"""Reading what a student typed as numbers, kindly."""

import re
import reprlib
from numbers import Number
from typing import Any

import numpy as np

from smolab.model.validation import FloatArray

_COMMA = "Did you type a decimal comma? Python needs a point: 2.5, not 2,5."


class WrongAnswerError(Exception):
    """The answer is not right. The message is for the student."""


class UnansweredError(Exception):
    """The placeholder is still there."""


def is_blank(answer: object) -> bool:
    if isinstance(answer, list | tuple) and answer:
        return any(map(is_blank, answer))
    return answer is None or answer is ...


def shown(value: object) -> str:
    """`value` as Python would have it typed, shortened, and with no NumPy wrapping."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return repr(float(f"{value:.6g}"))
    if isinstance(value, list | tuple) and len(value) <= 30:
        return f"[{', '.join(map(shown, value))}]"
    return reprlib.repr(value)


def _count(shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        return f"a table of {' × '.join(map(str, shape))} numbers"
    return f"a list of {shape[0]} numbers" if shape else "one number"


def _has_split_decimals(answer: object, wanted: int) -> bool:
    """Whether there are too many entries, and enough pairs of whole numbers to explain that."""
    if not isinstance(answer, list | tuple) or len(answer) <= wanted:
        return False
    extra = len(answer) - wanted
    return extra <= wanted and sum(type(entry) is int for entry in answer) >= 2 * extra


def as_numbers(answer: Any, shape: tuple[int, ...]) -> FloatArray:
    """A list, tuple, array, Series or scalar as an array of this shape."""
    if is_blank(answer):
        raise UnansweredError
    if hasattr(answer, "half_width"):
        answer = answer.mean
    wanted = int(np.prod(shape))
    try:
        entries = np.asarray(answer, object)
    except ValueError:
        entries = np.array(None)
    texts = [entry for entry in entries.flat if isinstance(entry, str)]
    if any(re.search(r"\d,\d", text) for text in texts):
        raise WrongAnswerError(f"This should be {_count(shape)}, without quotes. {_COMMA}")
    if _has_split_decimals(answer, wanted):
        raise WrongAnswerError(f"This should be {_count(shape)}, not {len(answer)}. {_COMMA}")
    if texts:
        raise WrongAnswerError(f"This is text. Give {_count(shape)}, without quotes.")
    try:
        if not all(isinstance(x, Number | np.ndarray) for x in entries.flat):
            raise TypeError
        if any(isinstance(x, bool) for x in entries.flat):
            raise TypeError
        numbers = entries.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise WrongAnswerError(f"This should be {_count(shape)}, not {shown(answer)}.") from None
    if numbers.squeeze().shape != tuple(size for size in shape if size != 1):
        raise WrongAnswerError(
            f"This should be {_count(shape)}, but it is {_count(numbers.shape)}."
        )
    if np.isnan(numbers).any():
        raise WrongAnswerError("This holds nan, 'not a number'. Look for 0/0 or inf − inf.")
    return numbers.reshape(shape)
