"""The event loop of a network. It keeps a count for each node, and no list of customers.

With K nodes, event i < K is the end of a service at node i, and event K + i is an arrival there
from outside. An event's times come from the row of draws with its number, and the choices of
route after node i from row 2K + i.
"""

from smolab.model.validation import FloatArray, IntArray
from smolab.simulation.compiling import helper, kernel

PENDING, COUNTED = range(2)  # the state
WAITING, BUSY, SERVED, DELAYED = range(4)  # a node's sums: two areas and two counts
SUMS = 4


@helper
def _push(times: FloatArray, events: IntArray, size: int, time: float, event: int) -> None:
    place = size
    while place > 0 and times[(place - 1) // 2] > time:
        parent = (place - 1) // 2
        times[place], events[place] = times[parent], events[parent]
        place = parent
    times[place], events[place] = time, event


@helper
def _drop_first(times: FloatArray, events: IntArray, size: int) -> None:
    """`size` is what the heap's size will be afterwards."""
    time, event, place = times[size], events[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and times[child + 1] < times[child]:
            child += 1
        if times[child] >= time:
            break
        times[place], events[place] = times[child], events[child]
        place = child
    times[place], events[place] = time, event


@helper
def _add_areas(sums: FloatArray, node: int, present: int, servers: int, span: float) -> None:
    busy = min(present, servers)
    sums[node, BUSY] += busy * span
    sums[node, WAITING] += (present - busy) * span


@kernel
def advance(
    draws: FloatArray,
    used: IntArray,
    routing: FloatArray,
    servers: IntArray,
    present: IntArray,
    changed: FloatArray,
    times: FloatArray,
    events: IntArray,
    state: IntArray,
    sums: FloatArray,
    is_open: bool,
    until: int,
) -> float:
    """Go on until `until` customers are counted, a row of draws is spent or the heap is full.

    Returns the time. `routing` is cumulative, and `changed` is when each count last changed.
    An event takes at most one draw from a row, and adds at most one entry to the heap.
    """
    nodes, block = len(servers), draws.shape[1]
    size, counted = state[PENDING], state[COUNTED]
    now, spent = 0.0, False
    while counted < until and size < len(times) and not spent:
        now, event = times[0], events[0]
        size -= 1
        _drop_first(times, events, size)
        if event >= nodes:
            target, repeats = event - nodes, True
            counted += 1
        else:
            _add_areas(sums, event, present[event], servers[event], now - changed[event])
            changed[event] = now
            present[event] -= 1
            sums[event, SERVED] += 1
            repeats = present[event] >= servers[event]
            counted += event == 0 and not is_open
            row, target = 2 * nodes + event, 0
            while target < nodes and draws[row, used[row]] >= routing[event, target]:
                target += 1
            used[row] += 1
            spent |= used[row] == block
        if repeats:
            _push(times, events, size, now + draws[event, used[event]], event)
            size += 1
            used[event] += 1
            spent |= used[event] == block
        if target < nodes:
            _add_areas(sums, target, present[target], servers[target], now - changed[target])
            changed[target] = now
            present[target] += 1
            if present[target] > servers[target]:
                sums[target, DELAYED] += 1
            else:
                _push(times, events, size, now + draws[target, used[target]], target)
                size += 1
                used[target] += 1
                spent |= used[target] == block
    state[PENDING], state[COUNTED] = size, counted
    return now
