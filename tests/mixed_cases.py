"""Priority matrices found by trying every filling, and a queue to put them on."""

from contextlib import suppress
from functools import cache
from itertools import product

import numpy as np

import smolab as sl

THREE = sl.Queue(
    [
        sl.CustomerClass(0.2, sl.Exponential(1)),
        sl.CustomerClass(0.1, sl.Gamma(2, 0.5)),
        sl.CustomerClass(0.06, sl.Gamma(4, 1.2)),
    ]
)


@cache
def consistent_matrices(classes, any_order=False):
    free = ~np.eye(classes, dtype=bool) if any_order else ~np.tri(classes, dtype=bool)
    found = []
    for entries in product(range(3), repeat=free.sum()):
        matrix = np.zeros((classes, classes), int)
        matrix[free] = entries
        with suppress(sl.ParameterError):
            found.append(sl.MixedPriority(matrix))
    return found


def digits(discipline):
    return "-".join("".join(map(str, row)) for row in discipline.matrix)


def pure_pairs(classes):
    """Each older discipline, with the matrix that should equal it."""
    upper = 1 - np.tri(classes, dtype=int)
    pure = [sl.FIFO(), sl.RelativePriority(), sl.AbsolutePriority()]
    return [(discipline, sl.MixedPriority(q * upper)) for q, discipline in enumerate(pure)]
