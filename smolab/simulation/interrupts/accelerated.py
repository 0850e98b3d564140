"""The accelerated methods: no interrupts, and each service lengthened by its interrupt time.

For a service of length T that time has mean T ρ/(1 − ρ) and squared cv k/T. The methods differ
only in where k, the `grain`, comes from. Averaging takes it to be 0.
"""

from collections.abc import Iterator

import numpy as np

from smolab.model.queue import CustomerClass, Queue
from smolab.model.validation import FloatArray
from smolab.simulation.compiling import kernel
from smolab.simulation.interrupts.batches import GAP, INTERRUPTED, SERVICE, TO_START
from smolab.simulation.interrupts.gamma import standard_gamma
from smolab.simulation.streams import BLOCK, Purpose, generator

_INTERRUPT_TIMES = 2  # the index of their stream; 0 and 1 are the two classes'


def grain_of_services(interrupts: CustomerClass) -> float:
    """k from the interrupts' own two laws."""
    scatter = interrupts.interarrival.cv**2 + interrupts.service.cv**2
    return scatter / (interrupts.rate * (1 - interrupts.load))


@kernel
def _wait_in_order(
    gaps: FloatArray, works: FloatArray, taken: FloatArray, stay: float, out: FloatArray
) -> float:
    """Lindley's recursion. `stay` is the sojourn of the customer before; the last is returned."""
    for n in range(len(gaps)):
        wait = max(stay - gaps[n], 0.0)
        stay = wait + (works[n] + taken[n])
        out[GAP, n], out[SERVICE, n] = gaps[n], works[n]
        out[TO_START, n], out[INTERRUPTED, n] = wait, taken[n]
    return stay


def accelerated_blocks(
    queue: Queue, seed: int, grain: float, total: int, spread: float = 1.0
) -> Iterator[FloatArray]:
    """The first `total` of the ordinary customers that the direct method would draw, or a few more.

    A `spread` below 1 pulls each interrupt time towards its mean, with the same random numbers.
    """
    interrupts, ordinary = queue.classes
    stretch = interrupts.load / (1 - interrupts.load)
    arrivals, services = (generator(seed, p, 1) for p in (Purpose.ARRIVALS, Purpose.SERVICE))
    scatter = generator(seed, Purpose.SERVICE, _INTERRUPT_TIMES)
    # The padding keeps the four rows from competing for the same lines of the processor's cache.
    out, stay = np.empty((INTERRUPTED + 1, BLOCK + 24)), 0.0
    for _ in range(0, total, BLOCK):
        gaps = ordinary.interarrival.sample(arrivals, BLOCK)
        works = ordinary.service.sample(services, BLOCK)
        if grain > 0:
            # A gamma law has both moments and tends to the normal. A clipped normal has neither.
            taken = standard_gamma(scatter, works * (1 / grain))
            taken *= grain * stretch
        else:
            taken = stretch * works
        if spread != 1:
            taken = spread * taken + (1 - spread) * stretch * works
        stay = _wait_in_order(gaps, works, taken, stay, out)
        yield out[:, :BLOCK].T
