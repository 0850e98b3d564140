"""The loop of one server that visits lines in turn.

The order of events is that of the main kernel: a service or a switchover ends, every arrival of
that instant joins, and then the server decides. It too can stop at any step, and carry on later.
"""

from typing import Any

import numpy as np

from smolab.model.validation import FloatArray, IntArray
from smolab.simulation.compiling import helper, kernel
from smolab.simulation.kernel import (
    FINISHED,
    NEED_ARRIVALS,
    NEED_DRAWS,
    OUTPUT_FULL,
    POOL_FULL,
    SAME_INSTANT,
    SERVED,
    Records,
)
from smolab.simulation.streams import Arrivals

NOT_BEGUN = -1  # the allowance of a visit, until the server has looked at the line
NO_SLOT = -1

LINE = np.dtype(
    [(name, "i8") for name in ("limit", "length", "head", "tail")]
    + [(name, "?") for name in ("gated", "endless", "has_switchover")],
    align=True,
)
WAITING = np.dtype([("number", "i8"), ("arrival", "f8"), ("work", "f8"), ("next", "i8")])
STATE = np.dtype(
    [(name, "f8") for name in ("now", "gap", "lap")]
    + [(name, "i8") for name in ("at", "allowance", "waiting", "free", "arrived", "written")]
    + [(name, "i8") for name in ("next_arrival", "closed", "spent_row", "touring", "hops")]
)


@helper
def _is_spent(state: Any, draws: FloatArray, used: IntArray, row: int) -> bool:
    state.spent_row = row
    return used[row] == draws.shape[1]


@helper
def _draw(draws: FloatArray, used: IntArray, row: int) -> float:
    used[row] += 1
    return draws[row, used[row] - 1]


@helper
def _join(state: Any, line: Any, pool: Records, time: float, work: float) -> None:
    slot = state.free
    customer = pool[slot]
    state.free = customer.next
    customer.number, customer.arrival, customer.work = state.arrived, time, work
    if line.length == 0:
        line.head = slot
    else:
        pool[line.tail].next = slot
    line.tail = slot
    line.length += 1
    state.arrived += 1
    state.waiting += 1


@helper
def _serve(state: Any, out: Records, number: int, arrival: float, work: float) -> None:
    record = out[state.written]
    record.number, record.kind, record.fate = number, state.at, SERVED
    record.arrival, record.start, record.since = arrival, state.now, state.now
    record.wait, record.served = state.now - arrival, work
    state.now += work
    record.until = state.now
    state.written += 1
    state.allowance -= 1


@helper
def _tour(
    state: Any, lines: Records, draws: FloatArray, used: IntArray, until: float, followed: float
) -> bool:
    """Go round an empty system to the first line reached at `until` or later, unless draws run out.

    Time is counted down in `gap`, since a tiny switchover might not move the clock. One round
    stands for as many as fit before the last stretch, of length `followed`.
    """
    if not state.touring:
        state.touring, state.gap, state.lap, state.hops = 1, until - state.now, 0.0, 0
    while state.gap > until * SAME_INSTANT:
        if lines[state.at].has_switchover:
            if _is_spent(state, draws, used, state.at):
                return False
            hop = _draw(draws, used, state.at)
            state.gap -= hop
            state.lap += hop
        state.at = state.at + 1 if state.at + 1 < len(lines) else 0
        state.hops += 1
        if state.hops == len(lines):
            if 0 < state.lap < state.gap - followed:
                state.gap = followed + (state.gap - followed) % state.lap
            state.lap, state.hops = 0.0, 0
    state.touring, state.now = 0, until - min(state.gap, 0.0)
    return True


@kernel
def go_round(
    states: Records,
    lines: Records,
    pool: Records,  # linked lists: one for each line, and one of the free slots
    arrivals: Arrivals,
    draws: FloatArray,  # a row of switchovers for each line, and then a row of services for each
    used: IntArray,
    followed: float,  # 0 if there is no switchover, and the server rests in an empty system
    any_endless: bool,
    out: Records,
) -> int:
    """Run until Python is needed, and say why. Customers are written to `out` as they start."""
    state = states[0]
    times, kinds, works = arrivals
    while True:
        instant = state.now * (1 + SAME_INSTANT)
        while state.next_arrival < len(times) and times[state.next_arrival] <= instant:
            if state.free == NO_SLOT:
                return POOL_FULL
            i = state.next_arrival
            _join(state, lines[kinds[i]], pool, times[i], works[i])
            state.next_arrival += 1
            if times[i] * (1 + SAME_INSTANT) >= state.now:
                state.now = times[i]  # unlike the server's clock, this time has not drifted
        if state.next_arrival == len(times) and not state.closed:
            return NEED_ARRIVALS

        line = lines[state.at]
        if state.allowance == NOT_BEGUN:
            if state.waiting == 0 and not any_endless:
                if state.closed:
                    return FINISHED
                if followed == 0:
                    state.now = times[state.next_arrival]
                elif not _tour(state, lines, draws, used, times[state.next_arrival], followed):
                    return NEED_DRAWS
                continue
            state.allowance = line.length if line.gated and not line.endless else line.limit

        if state.allowance == 0 or not (line.length > 0 or line.endless):
            if line.has_switchover:
                if _is_spent(state, draws, used, state.at):
                    return NEED_DRAWS
                state.now += _draw(draws, used, state.at)
            state.at = state.at + 1 if state.at + 1 < len(lines) else 0
            state.allowance = NOT_BEGUN
        elif state.written == len(out):
            return OUTPUT_FULL
        elif line.endless:
            row = len(lines) + state.at
            if _is_spent(state, draws, used, row):
                return NEED_DRAWS
            _serve(state, out, state.arrived, state.now, _draw(draws, used, row))
            state.arrived += 1
        else:
            slot = line.head
            customer = pool[slot]
            _serve(state, out, customer.number, customer.arrival, customer.work)
            line.head, customer.next, state.free = customer.next, state.free, slot
            line.length -= 1
            state.waiting -= 1
