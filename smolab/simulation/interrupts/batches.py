"""Blocks of ordinary customers, their sums by batch, and intervals for functions of such sums."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from smolab.model.validation import FloatArray, IntArray
from smolab.simulation.estimates import Estimate
from smolab.simulation.tally import FINE_BATCHES

# A block has a row for each customer and these columns. Only the direct method has the last two.
GAP, SERVICE, TO_START, INTERRUPTED, INTERRUPTIONS, INTERRUPTING = range(6)


def batch_edges(customers: int) -> IntArray:
    """The number of each batch's first customer, and then `customers`."""
    batches = min(FINE_BATCHES, customers)
    return np.arange(batches + 1) * customers // batches


def batch_sums(
    blocks: Iterable[FloatArray], warmup: int, customers: int, kept: list[FloatArray] | None = None
) -> FloatArray:
    """Each column's sum over each batch. `kept`, if given, gets a copy of the measured rows."""
    edges, first = warmup + batch_edges(customers), 0
    sums = np.zeros((len(edges) - 1, INTERRUPTING + 1))
    for block in blocks:
        low, high = max(first, warmup), min(first + len(block), warmup + customers)
        if low < high:
            measured = block[low - first : high - first]
            opening, closing = edges.searchsorted([low, high - 1], "right")
            cuts = np.maximum(edges[opening - 1 : closing] - low, 0)
            sums[opening - 1 : closing, : block.shape[1]] += np.add.reduceat(measured, cuts)
            if kept is not None:
                kept.append(measured.copy())
        first += len(block)
        if first >= warmup + customers:
            break
    return sums


class Pair(NamedTuple):
    """Two quantities X and Y, by their sample moments."""

    x_mean: FloatArray
    y_mean: FloatArray
    x_cv: FloatArray
    y_cv: FloatArray
    correlation: FloatArray


def _pair(sums: FloatArray) -> Pair:
    x, y, xx, yy, xy = sums[1:] / sums[0]
    # A variance this small is what rounding leaves of a constant.
    x_spread = np.sqrt(np.where(xx - x * x > 1e-11 * xx, xx - x * x, 0))
    y_spread = np.sqrt(np.where(yy - y * y > 1e-11 * yy, yy - y * y, 0))
    correlation = np.where(x_spread * y_spread > 0, (xy - x * y) / (x_spread * y_spread), 0)
    return Pair(x, y, x_spread / x, y_spread / y, np.clip(correlation, -1, 1))


def of_pair(sums: FloatArray, function: Callable[[Pair], FloatArray]) -> Estimate:
    """A function of a pair's moments, from each batch's sums of 1, X, Y, X², Y² and XY.

    A batch's share of the error is the change that leaving it out would make: the jackknife.
    """
    total = sums.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = function(_pair(total))[()]
        without = function(_pair((total - sums).T))
    without = np.nan_to_num(without)  # a batch that holds all the data accounts for all the value
    return Estimate(mean, without.mean() - without)
