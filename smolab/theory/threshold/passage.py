"""Reaching a target set of queue lengths before a forbidden one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smolab.model.errors import ConvergenceError, ParameterError
from smolab.model.two_queue_polling import TwoQueuePolling, checked_system
from smolab.model.validation import refuse
from smolab.theory.threshold.lattice import (
    Lattice,
    checked_start,
    checked_tolerance,
    factorised,
    first_shape,
    widened,
)

Region = Callable[[int, int], Any]


@dataclass(frozen=True)
class Passage:
    """The `probability` of success, and its `mean_time` if it comes (nan if it never does).

    `cut_mass` is the probability of leaving the box first, which is 0 in a small bounded region.
    """

    probability: float
    mean_time: float
    cut_mass: float


def _members(name: str, region: Region, shape: Sequence[int]) -> NDArray[np.bool_]:
    inside = np.empty(shape, bool)
    for x1, x2 in np.ndindex(*shape):
        try:
            answer = region(x1, x2)
        except Exception as error:
            raise ParameterError(
                f"{name} must be a function of (x1, x2), but at ({x1}, {x2}) it raises {error!r}."
            ) from error
        if not isinstance(answer, bool | np.bool_):
            raise refuse(f"{name}({x1}, {x2})", answer, "True or False")
        inside[x1, x2] = answer
    return inside


def first_passage(
    system: TwoQueuePolling,
    start: Sequence[int],
    target: Region,
    forbidden: Region | None = None,
    tolerance: float = 1e-10,
) -> Passage:
    """From a choice made with the queues at `start`, reach `target` before `forbidden`.

    Each set is a function that says whether (x1, x2) is in it, and is watched at every instant.
    A point that is in both counts as forbidden.
    """
    x, tolerance = checked_start(start), checked_tolerance(tolerance)
    shape = first_shape(checked_system(system), x)
    while True:  # Lattice refuses a box that is too large
        lattice = Lattice(system, shape)
        lost = _members("forbidden", (lambda *_: False) if forbidden is None else forbidden, shape)
        won = _members("target", target, shape) & ~lost
        if won[x] or lost[x]:
            return Passage(float(won[x]), 0.0 if won[x] else math.nan, 0.0)
        is_won, is_lost = won[lattice.x1, lattice.x2], lost[lattice.x1, lattice.x2]
        going = np.flatnonzero(~is_won & ~is_lost)
        rates = lattice.generator(leaky=True)[going]
        factors = factorised(rates[:, going])
        # The mean time spent in each state, times the rates out of it, gives the law of the end.
        stays = factors.solve(1.0 * (going == lattice.at_decision(x)), trans="T")
        ends = stays @ rates
        success, failure, leaks = ends[:-2][is_won].sum(), ends[:-2][is_lost].sum(), ends[-2:]
        if not abs(success + failure + leaks.sum() - 1) <= 1e-7:
            raise ConvergenceError(
                "The target and the forbidden set are reached so rarely, if at all, that rounding "
                "would decide the answer."
            )
        # A rare success must be right in relative terms, since its mean time divides by it.
        allowed = tolerance * (success or 1)
        if leaks.sum() <= allowed:
            break
        shape = widened(shape, leaks, allowed)
    weighted = (factors.solve(stays, trans="T") @ rates)[:-2][is_won].sum()
    mean_time = weighted / success if success else math.nan
    return Passage(min(float(success), 1.0), float(mean_time), float(leaks.sum()))
