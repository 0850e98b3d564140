"""The event loop for two queues with readjustment. It counts customers and follows none of them."""

import numpy as np

from smolab.model.two_queue_polling import Choices
from smolab.model.validation import FloatArray, IntArray
from smolab.simulation.compiling import kernel
from smolab.simulation.streams import Arrivals

IDLE = 0

# Why the kernel hands control back.
DONE, GROUPS_SPENT, DRAWS_SPENT, OFF_THE_TABLE, PATH_FULL = range(5)

# Places in the whole-number state, in the clock, and in a batch's sums.
SERVER, X1, X2, ARRIVED, NEXT_GROUP, RECORDED = range(6)
LEFT, SINCE_GROUP, LAST_GROUP = range(3)
AREAS, TIMES, SERVICES = slice(0, 2), slice(2, 7), slice(7, 9)
SUMS = 9


@kernel
def advance(
    groups: Arrivals,
    draws: FloatArray,
    used: IntArray,
    sizes: FloatArray,
    routing: FloatArray,
    line: IntArray,
    table: Choices,
    state: IntArray,
    clock: FloatArray,
    sums: FloatArray,
    path: FloatArray,
    until: int,
) -> int:
    """Run until `until` customers have arrived, or something runs out.

    A group's `works` is a uniform variate, for its size. Rows 0 to 3 of `draws` are the lengths of
    the server's four busy states, and rows 4 and 5 are uniform, for routing. `sizes` and `routing`
    are cumulative. The rule is `table`, or `line` if that is empty. An empty `path` keeps nothing.
    """
    times, queues, uniforms = groups
    server, x1, x2, arrived = state[SERVER], state[X1], state[X2], state[ARRIVED]
    i, recorded = state[NEXT_GROUP], state[RECORDED]
    left, since, last = clock[LEFT], clock[SINCE_GROUP], clock[LAST_GROUP]
    slope, level, has_table, block = line[0], line[1], table.size > 0, draws.shape[1]
    area1, area2, reason = 0.0, 0.0, DONE
    while arrived < until:
        if i == len(times):
            reason = GROUPS_SPENT
            break
        if has_table and (x1 >= table.shape[0] or x2 >= table.shape[1]):
            reason = OFF_THE_TABLE
            break
        if len(path) and recorded == len(path):
            reason = PATH_FULL
            break

        # Times are kept relative to the last group, so a long run loses no short readjustment.
        to_group = max(times[i] - last - since, 0.0)
        step = min(left, to_group)
        area1 += x1 * step
        area2 += x2 * step
        sums[2 + server] += step
        is_new_state = True
        if left <= to_group:
            since += step
            if server <= 2:
                r = server - 1
                chance = draws[4 + r, used[4 + r]]
                used[4 + r] += 1
                x1 += (chance < routing[r, 0]) - (1 - r)
                x2 += ((chance >= routing[r, 0]) & (chance < routing[r, 1])) - r
                sums[7 + r] += 1
                server += 2
            elif has_table:
                server = table[x1, x2]
            elif (x1 > 0) & ((x1 > slope * x2 + level) | (x2 == 0)):
                server = 1
            else:
                server = 2 * (x2 > 0)
        else:
            j, size = queues[i], 1
            while uniforms[i] >= sizes[j, size - 1]:
                size += 1
            x1 += size * (1 - j)
            x2 += size * j
            arrived += size
            left, since, last = left - step, 0.0, times[i]
            i += 1
            is_new_state = server == IDLE
            if is_new_state:
                server = 1 + j

        if len(path):
            path[recorded, 0], path[recorded, 1] = last + since, server
            path[recorded, 2], path[recorded, 3] = x1, x2
            recorded += 1
        if server == IDLE:
            left = np.inf
        elif is_new_state:
            row = server - 1
            left = draws[row, used[row]]
            used[row] += 1
            # A routing row is used in step with its readjustment row, and is spent with it.
            if used[row] == block:
                reason = DRAWS_SPENT
                break

    sums[0] += area1
    sums[1] += area2
    state[SERVER], state[X1], state[X2], state[ARRIVED] = server, x1, x2, arrived
    state[NEXT_GROUP], state[RECORDED] = i, recorded
    clock[LEFT], clock[SINCE_GROUP], clock[LAST_GROUP] = left, since, last
    return reason
