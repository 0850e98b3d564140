"""The event loop of one station: any servers, any waiting room, lines in order of priority.

At each instant: departures leave, every arrival joins, the servers choose (and interrupt), and
then whoever does not fit in the waiting room is lost. The loop can stop at any step to ask Python
for something, and carries on from the same instant when it is called again.

A customer in service counts in its class's `held_line`: the first line that cannot interrupt it.
If interrupted it goes to the head of that line, which under absolute priorities is its own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smolab.model.validation import FloatArray, IntArray
from smolab.simulation.compiling import helper, kernel
from smolab.simulation.streams import Arrivals

Records = NDArray[Any]

# Times this close, relatively, are one instant: 0.1 + 0.2 is 0.3.
SAME_INSTANT = 2.0**-47

UNLIMITED = 2**62

OLDEST, NEWEST, ANY = range(3)
NEVER, RESUME, REPEAT, RESAMPLE, DROP = range(5)
SERVED, BLOCKED, DROPPED, PAUSED = range(4)
FINISHED, OUTPUT_FULL, POOL_FULL, NEED_ARRIVALS, NEED_BACKLOG, NEED_DRAWS = range(6)

CUSTOMER = np.dtype(
    [
        ("number", "i8"),  # in order of arrival
        ("kind", "i4"),  # its class
        ("fate", "i4"),
        ("arrival", "f8"),
        ("start", "f8"),  # of its first service; −1 before that
        ("since", "f8"),  # when it last entered a line or a server
        ("until", "f8"),  # when it left, once it is in the output
        ("work", "f8"),  # what its present or next attempt needs
        ("wait", "f8"),
        ("served", "f8"),
    ]
)
STATE = np.dtype(
    [("now", "f8"), ("settled", "f8")]  # settled: the last instant that was seen through
    + [(name, "i8") for name in ("busy", "waiting", "free", "arrived", "written", "spent_row")]
    + [(name, "i8") for name in ("next_arrival", "next_backlog", "closed", "passing")]
)


class Rules(NamedTuple):
    order: int  # OLDEST, NEWEST or ANY, within a line
    interruption: int
    room: int
    backlog_line: int  # the line that is never to be empty, or −1
    trace: bool  # write a PAUSED record for each interruption too


@helper
def _set_end(ends: FloatArray, server: int, end: float) -> None:
    """Update the tournament of the servers' ends of service, whose root, node 1, is the earliest.

    A heap does less work, but its branches cannot be predicted, and that costs more.
    """
    node = len(ends) // 2 + server
    ends[node] = end
    while node > 1:
        rival = ends[node ^ 1]
        end = rival if rival < end else end
        node >>= 1
        ends[node] = end


@helper
def _first_to_end(ends: FloatArray) -> int:
    node, leaves = 1, len(ends) // 2
    while node < leaves:
        node = 2 * node + (ends[2 * node + 1] < ends[2 * node])
    return node - leaves


@helper
def _first_waiting(lengths: IntArray) -> int:
    """The first line that is not empty, found without a branch to mispredict."""
    line, all_empty = 0, True
    for other in range(len(lengths) - 1):
        all_empty &= lengths[other] == 0
        line += all_empty
    return line


@helper
def _victim(pool: Records, slots: IntArray, held_line: IntArray, line: int) -> int:
    """The server that has the latest arrival among those in service from `line`."""
    server, latest = -1, -1
    for other in range(len(slots)):
        customer = pool[slots[other]]
        if held_line[customer.kind] == line and customer.number > latest:
            server, latest = other, customer.number
    return server


@helper
def _admit(pool: Records, free: IntArray, state: Any, kind: int, work: float) -> int:
    state.free -= 1
    slot = free[state.free]
    customer = pool[slot]
    customer.number, customer.kind, customer.work = state.arrived, kind, work
    customer.arrival = customer.since = state.now
    customer.start, customer.wait, customer.served = -1.0, 0.0, 0.0
    state.arrived += 1
    state.waiting += 1
    return slot


@helper
def _write(pool: Records, free: IntArray, state: Any, out: Records, slot: int, fate: int) -> None:
    # Field by field: a copy in one piece would stall on the fields that were just written.
    old, new = pool[slot], out[state.written]
    new.number, new.kind, new.fate, new.until = old.number, old.kind, fate, state.now
    new.arrival, new.start, new.since = old.arrival, old.start, old.since
    new.wait, new.served = old.wait, old.served
    state.written += 1
    if fate != PAUSED:
        free[state.free] = slot
        state.free += 1


@kernel
def advance(
    rules: Rules,
    line_of: IntArray,
    held_line: IntArray,
    states: Records,
    pool: Records,  # the customers present
    free: IntArray,  # a stack of the pool's unused slots
    lines: NDArray[np.int32],  # a ring of slots for each line
    heads: IntArray,
    lengths: IntArray,
    serving: IntArray,  # how many of each line are in service
    ends: FloatArray,  # a tournament of the ends of service; inf for the idle
    slots: IntArray,  # whom each server has
    idle: IntArray,  # from `state.busy` on, the idle servers
    arrivals: Arrivals,
    backlog: Arrivals,
    draws: FloatArray,
    used: IntArray,
    out: Records,
) -> int:
    """Run until Python is needed, and say why. Customers who leave are written to `out`."""
    state = states[0]
    servers, ring = len(slots), lines.shape[1] - 1
    times, kinds, works = arrivals
    backlog_kinds, backlog_works = backlog.classes, backlog.works
    while True:
        instant = state.now * (1 + SAME_INSTANT)

        while ends[1] <= instant:
            if state.written == len(out):
                return OUTPUT_FULL
            server = _first_to_end(ends)
            slot = slots[server]
            pool[slot].served += pool[slot].work
            serving[held_line[pool[slot].kind]] -= 1
            state.busy -= 1
            idle[state.busy] = server
            _set_end(ends, server, np.inf)
            _write(pool, free, state, out, slot, SERVED)
            state.passing -= pool[slot].work == 0

        while True:
            i = state.next_arrival
            if i == len(times) and not state.closed:
                return NEED_ARRIVALS
            if i < len(times) and times[i] <= instant:
                if state.free == 0:
                    return POOL_FULL
                state.next_arrival += 1
                state.now, kind, work = max(state.now, times[i]), kinds[i], works[i]
            elif rules.backlog_line >= 0 and lengths[rules.backlog_line] == 0:
                i = state.next_backlog
                if i == len(backlog_kinds):
                    return NEED_BACKLOG
                if state.free == 0:
                    return POOL_FULL
                state.next_backlog += 1
                kind, work = backlog_kinds[i], backlog_works[i]
            else:
                break
            line = line_of[kind]
            lines[line, (heads[line] + lengths[line]) & ring] = _admit(
                pool, free, state, kind, work
            )
            lengths[line] += 1

        while state.waiting > 0 and (state.busy < servers or rules.interruption != NEVER):
            line = _first_waiting(lengths)

            if state.busy == servers:
                lowest = len(serving) - 1
                while serving[lowest] == 0:
                    lowest -= 1
                if lowest <= line:
                    break
                if state.written == len(out):
                    return OUTPUT_FULL
                server = _victim(pool, slots, held_line, lowest)
                slot = slots[server]
                customer = pool[slot]
                if rules.interruption == RESUME:
                    customer.work = ends[len(ends) // 2 + server] - state.now
                elif rules.interruption == RESAMPLE:
                    if used[customer.kind] == draws.shape[1]:
                        state.spent_row = customer.kind
                        return NEED_DRAWS
                    customer.work = draws[customer.kind, used[customer.kind]]
                    used[customer.kind] += 1
                customer.served += state.now - customer.since
                serving[lowest] -= 1
                state.busy -= 1
                idle[state.busy] = server
                if rules.interruption == DROP:
                    _write(pool, free, state, out, slot, DROPPED)
                else:
                    if rules.trace:
                        _write(pool, free, state, out, slot, PAUSED)
                    customer.since = state.now
                    heads[lowest] = (heads[lowest] - 1) & ring
                    lines[lowest, heads[lowest]] = slot
                    lengths[lowest] += 1
                    state.waiting += 1

            head = heads[line]
            if rules.order == NEWEST:
                slot = lines[line, (head + lengths[line] - 1) & ring]
            else:
                place = head
                if rules.order == ANY:
                    if used[0] == draws.shape[1]:
                        state.spent_row = 0
                        return NEED_DRAWS
                    place = (head + int(draws[0, used[0]] * lengths[line])) & ring
                    used[0] += 1
                slot = lines[line, place]
                lines[line, place] = lines[line, head]
                heads[line] = (head + 1) & ring
            lengths[line] -= 1
            state.waiting -= 1
            customer = pool[slot]
            customer.wait += state.now - customer.since
            customer.since = state.now
            if customer.start < 0:
                customer.start = state.now
            server = idle[state.busy]
            slots[server] = slot
            _set_end(ends, server, state.now + customer.work)
            state.busy += 1
            state.passing += customer.work == 0
            serving[held_line[customer.kind]] += 1

        # Only those who began to wait at this instant can be turned away, lowest priority first.
        # A service of no length at all is let through first, since it takes nobody's place.
        line = len(lengths) - 1
        while state.waiting > rules.room and state.passing == 0:
            if state.written == len(out):
                return OUTPUT_FULL
            first = lines[line, heads[line]]
            last = lines[line, (heads[line] + lengths[line] - 1) & ring]
            if lengths[line] > 0 and pool[last].since > state.settled:
                slot = last
            elif lengths[line] > 0 and pool[first].since > state.settled:
                slot = first
                heads[line] = (heads[line] + 1) & ring
            else:
                line -= 1
                continue
            lengths[line] -= 1
            state.waiting -= 1
            _write(pool, free, state, out, slot, BLOCKED if pool[slot].start < 0 else DROPPED)
        if state.passing == 0:
            state.settled = state.now

        if rules.backlog_line >= 0 and lengths[rules.backlog_line] == 0:
            continue
        coming = times[state.next_arrival] if state.next_arrival < len(times) else np.inf
        # A departure within rounding of an arrival takes the arrival's time, which has not drifted.
        state.now = coming if coming <= ends[1] * (1 + SAME_INSTANT) else ends[1]
        if state.now == np.inf:
            return FINISHED
