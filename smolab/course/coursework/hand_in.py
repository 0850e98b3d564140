"""Carrying answers out of a student's kernel as plain data.

They are marked outside it, so nothing that the student's code does to the checks earns a point.
"""

import contextlib
import json
import reprlib
from collections.abc import Callable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from smolab.course.answers import Answer, Function, call
from smolab.course.task import makers
from smolab.course.variants import Pick

MOST_ENTRIES = 100_000


def collect(
    lecture: str, variant: str, task: str, expressions: Mapping[str, str], names: dict[str, Any]
) -> str:
    """In the student's kernel: each answer's value, or what a function gives on the cases."""
    answers = {}
    for name, expression in expressions.items():
        try:
            answer = eval(expression, names)
        except Exception:  # never defined
            continue
        kind = _kinds(lecture, variant, task)[name] if callable(answer) else None
        if isinstance(kind, Function):
            answers[name] = {"gives": [_packed(call(answer, case)) for case in kind.cases]}
        else:
            answers[name] = _packed(answer)
    return json.dumps(answers)


def _kinds(lecture: str, variant: str, task: str) -> Mapping[str, Answer]:
    return makers(lecture)[task](Pick(variant, lecture, task)).answers


def _packed(value: Any, depth: int = 0) -> Any:
    if value is None or value is ... or isinstance(value, NotImplementedError):
        return None
    if isinstance(value, Exception):
        return {"raises": repr(value)[:300]}
    if hasattr(value, "half_width"):
        value = value.mean
    if isinstance(value, range) or hasattr(value, "__array__"):
        is_small = (len(value) if isinstance(value, range) else np.size(value)) <= MOST_ENTRIES
        value = np.asarray(value).tolist() if is_small else value
    if isinstance(value, list | tuple) and len(value) <= MOST_ENTRIES and depth < 3:
        return [_packed(entry, depth + 1) for entry in value]
    if isinstance(value, bool | str | float):
        return value
    if isinstance(value, Real | Decimal):
        with contextlib.suppress(OverflowError, ValueError):
            return int(float(value)) if isinstance(value, Integral) else float(value)
    return {"other": reprlib.repr(value)}


class _RaisedError(Exception):
    """Stands for an error that stayed in the kernel."""

    def __repr__(self) -> str:
        return str(self.args[0])


class _Other:
    def __init__(self, text: str) -> None:
        self._text = text

    def __repr__(self) -> str:
        return self._text


def unpacked(value: Any, kind: Answer | None = None) -> Any:
    """In the grader: an answer that `kind` judges as it would have judged the original."""
    if isinstance(value, list):
        return [unpacked(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    if "gives" in value and isinstance(kind, Function):
        return _replaying([unpacked(result) for result in value["gives"]])
    return _RaisedError(value["raises"]) if "raises" in value else _Other(str(value.get("other")))


def _replaying(results: list[Any]) -> Callable[..., Any]:
    """A check calls a function once for each case, in order, and takes an error as a result."""
    remaining = iter(results)
    return lambda *_: next(remaining)
