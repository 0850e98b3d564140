"""Sums by batch and by class, kept as the run goes, so that memory does not grow with it."""

import numpy as np

from smolab.model.validation import FloatArray, IntArray
from smolab.simulation.compiling import kernel
from smolab.simulation.kernel import BLOCKED, PAUSED, SAME_INSTANT, SERVED, Records

FINE_BATCHES = 320

SUMS = np.dtype(
    [
        (name, "f8")
        for name in (
            "admitted",
            "blocked",
            "dropped",
            "waited",
            "wait",
            "square",
            "start",
            "served",
        )
    ]
)

# A wait's bin is its float's exponent and first 7 bits: 128 bins to each doubling.
_BIN_SHIFT = 52 - 7
_BINS = 80 * 128


@kernel
def _add(
    leaving: Records,
    first: int,
    customers: int,
    sums: Records,
    closes: FloatArray,
    histogram: IntArray,
    lowest_bin: int,
) -> int:
    """Add the measured customers among `leaving`, and return how many there were."""
    batches_per_customer = len(sums) / customers
    measured = 0
    for i in range(len(leaving)):
        customer = leaving[i]
        place = customer.number - first
        if customer.fate == PAUSED or place >= customers:
            continue
        if place < 0:
            closes[0] = max(closes[0], customer.arrival)
            continue
        measured += 1
        batch = int((place + 0.5) * batches_per_customer)
        closes[batch + 1] = max(closes[batch + 1], customer.arrival)
        total = sums[batch, customer.kind]
        if customer.fate == BLOCKED:
            total.blocked += 1
            continue
        wait, to_start = customer.wait, customer.start - customer.arrival
        if wait <= customer.arrival * SAME_INSTANT:
            wait = to_start = 0.0  # it is only the rounding of one instant
        total.admitted += 1
        total.dropped += customer.fate != SERVED
        total.waited += wait > 0
        total.wait += wait
        total.square += wait * wait
        total.start += to_start
        total.served += customer.served
        column = int(np.float64(wait).view(np.int64) >> _BIN_SHIFT) - lowest_bin
        histogram[customer.kind, min(max(column, 0), _BINS - 1)] += 1
    return measured


class Tally:
    """The customers numbered from `first`, `customers` of them, in batches by order of arrival.

    `scale` is a typical duration. Waits from 2⁻⁴⁰ to 2⁴⁰ times that are binned to within 0.8%.
    """

    def __init__(self, classes: int, first: int, customers: int, scale: float) -> None:
        self.first, self.customers, self.measured = first, customers, 0
        self.sums = np.zeros((min(FINE_BATCHES, customers), classes), SUMS)
        self._closes = np.zeros(len(self.sums) + 1)
        self._histogram = np.zeros((classes, _BINS), np.int64)
        self._lowest_bin = int(np.float64(scale).view(np.int64) >> _BIN_SHIFT) - _BINS // 2

    def add(self, leaving: Records) -> None:
        self.measured += _add(
            leaving,
            self.first,
            self.customers,
            self.sums,
            self._closes,
            self._histogram,
            self._lowest_bin,
        )

    @property
    def durations(self) -> FloatArray:
        """How long each batch took to arrive, in the shape of `sums`."""
        return np.broadcast_to(np.diff(self._closes)[:, None], self.sums.shape)

    def percentiles(self, percents: FloatArray) -> FloatArray:
        """Percentiles of the wait, with a last axis for the classes."""
        bins = self._lowest_bin + np.arange(_BINS + 1, dtype=np.int64)
        edges = (bins << _BIN_SHIFT).view(np.float64)
        edges[:2] = 0  # the first bin is those who did not wait
        found = np.full((*percents.shape, len(self._histogram)), np.nan)
        for k, counts in enumerate(self._histogram):
            through = np.cumsum(counts)
            if through[-1]:
                rank = np.maximum(percents / 100 * through[-1], 1e-9)
                column = np.searchsorted(through, rank)
                beyond = (through[column] - rank) / counts[column]
                found[..., k] = edges[column + 1] - beyond * np.diff(edges)[column]
        return found
