"""From the ordinary customers' sums by batch to the measures of a run."""

import numpy as np

from smolab.model.queue import FULL_LOAD, Queue
from smolab.model.validation import FloatArray
from smolab.simulation.estimates import Estimate, ratio
from smolab.simulation.interrupts.batches import GAP, INTERRUPTED, SERVICE, TO_START

_GROWING = ("wait", "wait_to_start", "sojourn", "queue_length", "in_system")


def certain(value: float, batches: int) -> Estimate:
    return Estimate(np.array(value, float)[()], np.zeros(batches))


def measures(sums: FloatArray, counts: FloatArray, delay: Estimate | None) -> dict[str, Estimate]:
    """Every measure by name, with `delay` added to each wait to start."""
    durations, served, interrupted = sums[:, GAP], sums[:, SERVICE], sums[:, INTERRUPTED]
    to_start = sums[:, TO_START]
    if delay is not None:
        # Each batch gets its own share of the pilot's error, and so the intervals allow for it.
        to_start = to_start + delay.mean * counts + delay.errors * counts.sum()
    waits = to_start + interrupted
    return {
        "wait": ratio(waits, counts),
        "wait_to_start": ratio(to_start, counts),
        "wait_interrupted": ratio(interrupted, counts),
        "sojourn": ratio(waits + served, counts),
        "queue_length": ratio(waits, durations),
        "in_system": ratio(waits + served, durations),
        "load": ratio(served, durations),
        "loss": certain(0, len(sums)),
    }


def in_overload(queue: Queue, found: dict[str, Estimate], batches: int) -> dict[str, Estimate]:
    """The measures of a line that grows for ever, and that takes whatever time is left."""
    left = 1 - queue.classes[0].load if queue.classes[0].load < FULL_LOAD else 0.0
    endless = dict.fromkeys(_GROWING, certain(np.inf, batches))
    return found | endless | {"load": certain(left, batches), "loss": certain(0, batches)}
