"""The direct method: every interrupt is drawn and served. It uses no formula.

The interrupts never notice the ordinary customers, and both classes keep their order. So there
are no events to sort and no line to store, only two lists of arrivals to walk along.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from smolab.model.errors import ConvergenceError
from smolab.model.interrupts import alpha_of
from smolab.model.queue import Queue
from smolab.model.validation import FloatArray
from smolab.simulation.compiling import kernel
from smolab.simulation.interrupts.batches import (
    GAP,
    INTERRUPTED,
    INTERRUPTING,
    INTERRUPTIONS,
    SERVICE,
    TO_START,
)
from smolab.simulation.kernel import SAME_INSTANT, Records
from smolab.simulation.streams import BLOCK, Arrivals, merged_arrivals

MAX_INTERRUPTS = 10**10
_BETWEEN_REPORTS = 2**20  # interrupts, so that the progress bar moves even when α is huge

# `cleared` is when the interrupts seen so far will all have been served, and `free` is when the
# last ordinary customer left. The other times and counts are those of the one in service.
_STATE = np.dtype(
    [(name, "f8") for name in ("cleared", "free", "start", "taken", "lost")]
    + [(name, "i8") for name in ("customer", "interrupt", "started", "stops", "count")]
)


@kernel
def _advance(
    states: Records, interrupts: Arrivals, arrivals: FloatArray, works: FloatArray, out: FloatArray
) -> bool:
    """Fill `out`, a column a customer. Return False if the interrupts run out first."""
    state, (times, _, lengths) = states[0], interrupts
    i, size, cleared = np.uint64(state.interrupt), np.uint64(len(times)), state.cleared
    one = np.uint64(1)
    while state.customer < len(arrivals):
        n = state.customer
        if not state.started:
            ready = max(arrivals[n], state.free)
            while i < size and times[i] <= max(ready, cleared) * (1 + SAME_INSTANT):
                cleared = max(cleared, times[i]) + lengths[i]
                i += one
            if i == size:
                break
            state.started, state.start = 1, max(ready, cleared)
            state.taken, state.lost, state.stops, state.count = 0.0, 0.0, 0, 0
        undisturbed_end, first = state.start + works[n], i
        taken, lost, stops = state.taken, state.lost, state.stops
        while i < size and times[i] * (1 + SAME_INSTANT) < undisturbed_end + (taken + lost):
            stops += times[i] > cleared * (1 + SAME_INSTANT)
            cleared = max(cleared, times[i]) + lengths[i]
            # What rounding takes from the sum is kept, or regular flows would miss their ties.
            lost += (taken - (taken + lengths[i])) + lengths[i]
            taken += lengths[i]
            i += one
        state.taken, state.lost, state.stops = taken, lost, stops
        state.count += np.int64(i - first)
        if i == size:
            break
        taken += lost
        out[TO_START, n], out[INTERRUPTED, n] = state.start - arrivals[n], taken
        out[INTERRUPTIONS, n], out[INTERRUPTING, n] = stops, state.count
        state.free, state.started, state.customer = undisturbed_end + taken, 0, n + 1
    state.interrupt, state.cleared = i, cleared
    return bool(i < size)


def direct_blocks(queue: Queue, seed: int, total: int) -> Iterator[FloatArray]:
    """The first `total` ordinary customers. Both classes are those that `simulate` would draw."""
    supply = islice(merged_arrivals(queue.classes, [0], seed), 2 * MAX_INTERRUPTS // BLOCK)
    interrupts, states, last = next(supply), np.zeros(1, _STATE), 0.0
    step = max(1, int(min(BLOCK, _BETWEEN_REPORTS / alpha_of(queue))))
    for first, ordinary in zip(
        range(0, total, BLOCK), merged_arrivals(queue.classes, [1], seed), strict=False
    ):
        size = min(BLOCK, total - first)
        for low in range(0, size, step):
            part = slice(low, min(low + step, size))
            arrivals, works = ordinary.times[part], ordinary.works[part]
            out = np.empty((INTERRUPTING + 1, len(arrivals)))
            out[GAP], out[SERVICE], last = np.diff(arrivals, prepend=last), works, arrivals[-1]
            states["customer"] = 0
            while not _advance(states, interrupts, arrivals, works, out):
                interrupts, states["interrupt"] = _more(supply), 0
            yield out.T


def _more(supply: Iterator[Arrivals]) -> Arrivals:
    block = next(supply, None)
    if block is None:
        raise ConvergenceError(
            f"The run had not ended after {2 * MAX_INTERRUPTS:,} interrupts, far more than its "
            "means foretold. Ask for fewer customers, or use laws with lighter tails."
        )
    return block
