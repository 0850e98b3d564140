"""Queues that several lectures' tasks are built from."""

import numpy as np
from numpy.typing import ArrayLike

import smolab as sl
from smolab.model.disciplines import FIFO, Discipline
from smolab.model.validation import FloatArray


def gamma_queue(
    rates: ArrayLike, means: ArrayLike, cvs: ArrayLike, discipline: Discipline = FIFO()
) -> sl.Queue:
    """One server with Poisson classes, given the way that the formulas take them."""
    columns = (np.ravel(values) for values in (rates, means, cvs))
    classes = [sl.CustomerClass(r, sl.Gamma(b, v)) for r, b, v in zip(*columns, strict=True)]
    return sl.Queue(classes, discipline)


def many_systems(*, overloaded: bool = False) -> list[tuple[FloatArray, FloatArray, FloatArray]]:
    """Arguments (rates, means, cvs) to try a student's function on, the simplest first."""
    means, cvs = [2.0, 0.5, 4.0, 1.0, 8.0], [0.5, 2.0, 0.0, 1.0, 1.5]
    weights = np.array([1.0, 2.0, 1.0, 4.0, 2.0])
    systems = []
    for load in (0.4, 0.1, 0.8, 0.95, *[1.25, 3.0] * overloaded):
        for count in range(1, 6):
            for turn in (0, 2):
                b, v = np.roll(means, turn)[:count], np.roll(cvs, -turn)[:count]
                rates = np.round(load * weights[:count] / weights[:count].sum() / b, 4)
                # At a load of exactly 1, rounding would decide between inf and a huge wait.
                if np.abs(np.cumsum(rates * b) - 1).min() > 1e-3:
                    systems.append((rates, b, v))
    return systems
