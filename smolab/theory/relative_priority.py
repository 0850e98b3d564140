"""One server, Poisson flows and relative (non-preemptive) priorities."""

from collections.abc import Sequence

import numpy as np

from smolab.model.queue import CustomerClass, Queue
from smolab.model.validation import FloatArray
from smolab.theory.solution import Solution, from_waits
from smolab.theory.work import carried_by_priority, moment_rates, spare, sum_above


def _served_moment_rate(classes: Sequence[CustomerClass], order: int) -> float:
    """Σ λ_k E[T_k^order] at the rates actually served, which in overload are not those offered."""
    loads = moment_rates(classes, 1)
    served = carried_by_priority(loads) / loads
    return float(served[served > 0] @ moment_rates(classes, order)[served > 0])


def relative_priority_waits(classes: Sequence[CustomerClass]) -> FloatArray:
    """Cobham's formula: w_k = W0 / ((1 − R_{k−1}) (1 − R_k))."""
    loads = moment_rates(classes, 1)
    residual_work = _served_moment_rate(classes, 2) / 2
    with np.errstate(divide="ignore"):
        return residual_work / (spare(sum_above(loads)) * spare(np.cumsum(loads)))


def relative_priority_variances(classes: Sequence[CustomerClass]) -> FloatArray:
    """From Kesten and Runnenburg's second moment of the wait."""
    loads, squares = moment_rates(classes, 1), moment_rates(classes, 2)
    above, through = spare(sum_above(loads)), spare(np.cumsum(loads))
    waits = relative_priority_waits(classes)
    with np.errstate(divide="ignore", invalid="ignore"):
        second_moments = _served_moment_rate(classes, 3) / (3 * above**2 * through) + waits * (
            np.cumsum(squares) / (above * through) + sum_above(squares) / above**2
        )
        return np.where(np.isinf(waits), np.inf, second_moments - waits**2)


def solve_relative_priority(queue: Queue) -> Solution:
    return from_waits(
        queue,
        "Cobham's formula for relative priorities",
        relative_priority_waits(queue.classes),
        load=carried_by_priority(queue.loads),
        wait_variance=relative_priority_variances(queue.classes),
        probability_of_waiting=np.full(len(queue.classes), min(1.0, queue.load)),
    )
