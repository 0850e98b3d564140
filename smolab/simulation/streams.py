"""Random streams: a generator for each class and purpose, and the classes' arrivals merged."""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smolab.model.law import Law
from smolab.model.queue import CustomerClass
from smolab.model.validation import FloatArray, IntArray, whole
from smolab.simulation.compiling import kernel

BLOCK = 8192  # customers; a block of each stage then stays in the processor's cache


class Purpose(IntEnum):
    """These numbers are part of what a seed means: add to them, and never change one."""

    ARRIVALS = 0
    SERVICE = 1
    RESAMPLING = 2
    CHOICE = 3


class Arrivals(NamedTuple):
    """Customers in order of arrival: when, of which class, and how much service each needs."""

    times: FloatArray
    classes: IntArray
    works: FloatArray

    @classmethod
    def blank(cls, size: int) -> "Arrivals":
        return cls(np.empty(size), np.empty(size, np.int64), np.empty(size))


def checked_seed(seed: Any) -> int:
    """The seed given, or for None a fresh one that is short enough to type back in."""
    if seed is None:
        return int(np.random.default_rng().integers(2**32))
    return whole("seed", seed, 0, 2**128 - 1)


def generator(seed: int, purpose: Purpose, index: int = 0) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=(purpose, index))
    return np.random.Generator(np.random.PCG64(sequence))


class Draws:
    """Rows of variates for a kernel to use up. Python draws a row again when it is spent."""

    def __init__(self, samplers: Sequence[Callable[[int], FloatArray]]) -> None:
        self._samplers = samplers
        self.values = np.empty((len(samplers), BLOCK))
        self.used = np.full(len(samplers), BLOCK, np.int64)

    def refill(self, row: int) -> None:
        self.values[row] = self._samplers[row](BLOCK)
        self.used[row] = 0


@kernel
def _accumulate(gaps: FloatArray, clock: FloatArray) -> None:
    """Turn gaps into times, in place. `clock` is the sum so far, and what rounding took from it.

    Regular flows that should coincide must not drift apart, so the rounding is added back.
    """
    total, lost = clock[0], clock[1]
    for i in range(len(gaps)):
        following = total + gaps[i]
        taken = following - total
        lost += (total - (following - taken)) + (gaps[i] - taken)
        total = following
        gaps[i] = total + lost
    clock[0], clock[1] = total, lost


def _arrival_times(law: Law, source: np.random.Generator) -> Callable[[int], FloatArray]:
    clock = np.zeros(2)

    def draw(size: int) -> FloatArray:
        times = law.sample(source, size)
        _accumulate(times, clock)
        return times

    return draw


@kernel
def _merge(
    times: FloatArray,
    works: FloatArray,
    used: IntArray,
    kinds: IntArray,
    out: Arrivals,
    filled: int,
) -> tuple[int, int]:
    """Fill `out` from `filled` on. Return how far it got, and the row that ran out, or −1."""
    out_times, out_classes, out_works = out
    for place in range(filled, len(out_times)):
        row, earliest = 0, times[0, np.uint64(used[0])]
        for other in range(1, len(used)):
            time = times[other, np.uint64(used[other])]
            row += (other - row) * (time < earliest)
            earliest = min(earliest, time)
        out_times[place] = earliest
        out_classes[place] = kinds[row]
        out_works[place] = works[row, used[row]]
        used[row] += 1
        if used[row] == times.shape[1]:
            return place + 1, row
    return len(out_times), -1


def merged_arrivals(
    classes: Sequence[CustomerClass], kinds: Sequence[int], seed: int
) -> Iterator[Arrivals]:
    """The arrivals of `classes[k]` for k in `kinds`, without end, in one reused block.

    A class's customers depend on the seed and on its place in `classes`, and on nothing else.
    """
    clocks = [
        _arrival_times(classes[k].interarrival, generator(seed, Purpose.ARRIVALS, k)) for k in kinds
    ]
    services = [
        partial(classes[k].service.sample, generator(seed, Purpose.SERVICE, k)) for k in kinds
    ]
    block, numbers = Arrivals.blank(BLOCK), np.array(kinds, np.int64)
    if len(kinds) == 1:
        block.classes[:] = numbers
        while True:
            yield Arrivals(clocks[0](BLOCK), block.classes, services[0](BLOCK))
    times, works = Draws(clocks), Draws(services)
    filled, spent = 0, list(range(len(kinds)))
    while kinds:
        for row in spent:
            times.refill(row)
            works.refill(row)
        filled, row = _merge(times.values, works.values, times.used, numbers, block, filled)
        spent = [row] if row >= 0 else []
        if row < 0:
            yield block
            filled = 0
