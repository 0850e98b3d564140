"""FIFO with an unlimited waiting room, which needs no events and stores no line.

Each customer in turn takes the server that frees first (Kiefer and Wolfowitz's recursion).
"""

from collections.abc import Iterable, Iterator

import numpy as np

from smolab.model.validation import FloatArray
from smolab.simulation.compiling import kernel
from smolab.simulation.kernel import CUSTOMER, SAME_INSTANT, SERVED, Records
from smolab.simulation.streams import Arrivals


@kernel
def _serve(arrivals: Arrivals, first: int, free_at: FloatArray, out: Records) -> None:
    """`free_at` is a heap from index 1, with one inf after it."""
    times, kinds, works = arrivals
    servers = len(free_at) - 2
    for i in range(len(times)):
        arrival = times[i]
        start = free_at[1] if free_at[1] > arrival * (1 + SAME_INSTANT) else arrival
        end = start + works[i]
        customer = out[i]
        customer.number, customer.kind, customer.fate = first + i, kinds[i], SERVED
        customer.arrival, customer.start, customer.since = arrival, start, start
        customer.until, customer.wait, customer.served = end, start - arrival, works[i]
        node = 1
        while 2 * node <= servers:
            child = 2 * node + (free_at[2 * node + 1] < free_at[2 * node])
            if free_at[child] >= end:
                break
            free_at[node], node = free_at[child], child
        free_at[node] = end


def served_in_order(arrivals: Iterable[Arrivals], servers: int) -> Iterator[Records]:
    free_at = np.append(np.zeros(servers + 1), np.inf)
    out, first = np.zeros(0, CUSTOMER), 0
    for block in arrivals:
        if len(out) != len(block.times):
            out = np.zeros(len(block.times), CUSTOMER)
        _serve(block, first, free_at, out)
        first += len(out)
        yield out
