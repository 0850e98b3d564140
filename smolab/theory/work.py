"""Sums over the classes that every one-server formula uses."""

from collections.abc import Sequence

import numpy as np

from smolab.model.queue import FULL_LOAD, CustomerClass
from smolab.model.validation import FloatArray


def moment_rates(classes: Sequence[CustomerClass], order: int) -> FloatArray:
    """λ_k E[T_k^order] for each class. Order 1 gives the loads."""
    return np.array([c.rate * c.service.moment(order) for c in classes])


def mean_residual_work(classes: Sequence[CustomerClass]) -> float:
    """W0 = Σ λ_k E[T_k²] / 2: what an arrival finds left of the service in progress."""
    return float(moment_rates(classes, 2).sum() / 2)


def sum_above(values: FloatArray) -> FloatArray:
    """For each class, the sum over the classes before it."""
    return np.concatenate([[0.0], np.cumsum(values)[:-1]])


def spare(load: FloatArray) -> FloatArray:
    """1 − load, and exactly 0 from full load up, so that dividing by it gives inf."""
    return np.where(load < FULL_LOAD, 1 - load, 0.0)


def carried_by_priority(loads: FloatArray) -> FloatArray:
    """Each class's share of the server when it gets only what the classes before it leave."""
    return np.minimum(loads, spare(sum_above(loads)))
