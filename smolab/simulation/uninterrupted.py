"""FIFO and relative priorities with an unlimited room: the common case, made faster.

When nobody is interrupted or lost, a customer's whole story is known as its service starts. So this
loop has no events. It goes from one start to the next, on the server that frees first.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from smolab.model.validation import FloatArray, IntArray
from smolab.simulation.compiling import helper, kernel
from smolab.simulation.kernel import (
    CUSTOMER,
    FINISHED,
    NEED_ARRIVALS,
    OUTPUT_FULL,
    POOL_FULL,
    SAME_INSTANT,
    SERVED,
    Records,
)
from smolab.simulation.pool import grown
from smolab.simulation.streams import BLOCK, Arrivals

# A line is a chain of links that ends in a blank one, and the unused links are a chain too.
_LINK = np.dtype(
    [("arrival", "f8"), ("work", "f8"), ("number", "i8"), ("kind", "u4"), ("next", "u4")]
)
_LINE = np.dtype([("head", "u4"), ("tail", "u4")])
_STATE = np.dtype(
    [("now", "f8"), ("unused", "u4")]
    + [(name, "i8") for name in ("waiting", "first", "next_arrival", "closed", "written")]
)


@helper
def _occupy_first_free(free_at: FloatArray, until: float) -> None:
    """`free_at` is a heap from index 1, with one inf after it."""
    node = 1
    while 2 * node < len(free_at) - 1:
        child = 2 * node + (free_at[2 * node + 1] < free_at[2 * node])
        if free_at[child] >= until:
            break
        free_at[node], node = free_at[child], child
    free_at[node] = until


@kernel
def _serve(
    states: Records,
    line_of: IntArray,
    lines: Records,
    links: Records,
    free_at: FloatArray,
    arrivals: Arrivals,
    out: Records,
) -> int:
    state = states[0]
    times, kinds, works = arrivals
    now, unused, waiting, first = state.now, state.unused, state.waiting, state.first
    i, written, room = state.next_arrival, state.written, len(links) - len(lines) - 1
    while True:
        now = max(now, free_at[1])
        if waiting == 0 and i < len(times):
            now = max(now, times[i])
        instant = now * (1 + SAME_INSTANT)
        while i < len(times) and times[i] <= instant and waiting < room:
            line = lines[line_of[kinds[i]]]
            link = links[line.tail]
            link.arrival, link.work, link.number, link.kind = (
                times[i],
                works[i],
                first + i,
                kinds[i],
            )
            link.next = line.tail = unused
            unused = links[unused].next
            waiting += 1
            i += 1
        if waiting == room or written == len(out):
            need = POOL_FULL if waiting == room else OUTPUT_FULL
            break
        if i == len(times) and not (state.closed and waiting):
            need = FINISHED if state.closed else NEED_ARRIVALS
            break

        rank, all_empty = 0, True  # found without a branch to mispredict
        for other in range(len(lines) - 1):
            all_empty &= lines[other].head == lines[other].tail
            rank += all_empty
        slot = lines[rank].head
        link = links[slot]
        start = link.arrival if link.arrival * (1 + SAME_INSTANT) >= now else now
        _occupy_first_free(free_at, start + link.work)
        customer = out[written]
        customer.number, customer.kind, customer.fate = link.number, link.kind, SERVED
        customer.arrival, customer.start, customer.since = link.arrival, start, start
        customer.until, customer.wait = start + link.work, start - link.arrival
        customer.served = link.work
        lines[rank].head, link.next, unused = link.next, unused, slot
        waiting -= 1
        written += 1
    state.now, state.unused, state.waiting = now, unused, waiting
    state.next_arrival, state.written = i, written
    return need


def serve_uninterrupted(
    arrivals: Iterable[Arrivals], line_of: IntArray, servers: int
) -> Iterator[Records]:
    """Blocks of customers in the order that they start. Each block reuses the last one's array."""
    states, out = np.zeros(1, _STATE), np.zeros(BLOCK, CUSTOMER)
    lines = np.array([(rank, rank) for rank in range(line_of.max() + 1)], _LINE)
    links, free_at = np.zeros(256, _LINK), np.append(np.zeros(servers + 1), np.inf)
    links["next"] = np.arange(1, len(links) + 1)
    state, coming = states[0], iter(arrivals)
    state["unused"] = len(lines)
    block = nobody = Arrivals.blank(0)
    while True:
        need = _serve(states, line_of, lines, links, free_at, block, out)
        if need == NEED_ARRIVALS:
            state["first"] += len(block.times)
            block = next(coming, nobody)
            state["next_arrival"], state["closed"] = 0, block is nobody
        elif need == POOL_FULL:
            old, links = len(links), grown(links)
            links["next"][old:] = np.arange(old + 1, len(links) + 1)
            links["next"][state["unused"]] = old
        else:
            yield out[: state["written"]]
            state["written"] = 0
            if need == FINISHED:
                return
