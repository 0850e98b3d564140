"""A loss system with absolute priorities: there is no room, so the interrupted customer is lost.

An arrival that finds every server busy takes one from the lowest class in service, if that class
is below its own. So no class is affected by those below it.
"""

import math
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import sparse

from smolab.model.errors import NoMethodError
from smolab.model.queue import Queue
from smolab.model.validation import FloatArray, IntArray
from smolab.theory.birth_death import in_system_law
from smolab.theory.chains import stationary_law
from smolab.theory.solution import Solution, from_waits

# The states of two classes lie in a plane, where elimination is far cheaper.
MOST_STATES_OF_TWO_CLASSES = 50_000
MOST_STATES = 5_000


class Outcome(NamedTuple):
    """For each class: the share that gets in, the share lost at the door or later, and the mean
    time in service of those who get in. Then the law of the number of busy servers."""

    admitted: FloatArray
    loss: FloatArray
    in_service: FloatArray
    busy_law: FloatArray


def has_one_exponential_law(queue: Queue) -> bool:
    means = queue.mean_services
    same = np.allclose(means, means[0], rtol=1e-12, atol=0)
    return same and all(c.service.is_exponential for c in queue.classes)


def solve_priority_loss(queue: Queue) -> Solution:
    if queue.servers == 1:
        method, found = "balance equations", _one_server(queue)
    elif has_one_exponential_law(queue):
        method, found = "nested Erlang systems", _one_law(queue)
    elif all(c.service.is_exponential for c in queue.classes):
        method, found = "the Markov chain", _by_chain(queue)
    else:
        raise NoMethodError(
            "solve() has no method for a loss system with priorities and several servers unless "
            "service is exponential. Use simulate(queue) instead."
        )
    zeros = np.zeros(len(queue.classes))
    return from_waits(
        queue,
        f"{method} of a loss system with priorities",
        zeros,
        load=queue.rates * found.admitted * found.in_service / queue.servers,
        time_in_service=found.in_service,
        loss=np.minimum(found.loss, 1.0),
        admitted=found.admitted,
        wait_variance=zeros.copy(),
        probability_of_waiting=zeros.copy(),
        in_system_law=found.busy_law,
    )


def _one_server(queue: Queue) -> Outcome:
    """Any laws. Class k holds the server for a_k = E[min(T, time to a higher arrival)].

    It gets in with the probability f_k that no class up to k is in service, and by Little's formula
    it is in service with probability λ_k f_k a_k = f_{k−1} − f_k. So f_k = f_{k−1} / (1 + λ_k a_k).
    """
    rate_above = np.concatenate([[0.0], np.cumsum(queue.rates)[:-1]])
    held = np.array(
        [
            c.service.tail_transform(rate, 0) if rate else c.service.mean
            for c, rate in zip(queue.classes, rate_above, strict=True)
        ]
    )
    admitted = np.cumprod(1 / (1 + queue.rates * held))
    blocked = np.cumsum(queue.rates * admitted * held)
    loss = blocked + admitted * rate_above * held
    return Outcome(admitted, loss, held, np.array([admitted[-1], blocked[-1]]))


def _one_law(queue: Queue) -> Outcome:
    """Classes 1 to k together are an Erlang system, and class k loses what it adds to the overflow.

    That difference would lose its digits for a light class. So Erlang's recursion is carried out
    on the differences themselves, divided by the class's load, where every term is positive.
    """
    # Entry k is for the first k classes together; `lost` and `served` are for class k + 1 alone.
    offered = np.concatenate([[0.0], np.cumsum(queue.loads)])
    overflow, idle = offered, np.zeros(offered.size)
    above = offered[:-1]
    lost, served = np.ones(above.size), np.zeros(above.size)
    for servers in range(1, queue.servers + 1):
        scale = 1 / (servers + overflow)
        blocked, admitted = overflow * scale, servers * scale
        both = admitted[1:] * scale[:-1]
        lost = blocked[1:] + above * lost * both
        served = (1 + idle[:-1] + above * served) * both
        overflow, idle = offered * blocked, (1 + idle) * admitted
    lost[lost < 1e-300] = 0.0  # a product stalls at the smallest floats instead of reaching 0
    law = in_system_law(offered[-1], queue.servers, places=0)
    return Outcome(admitted[1:], lost, queue.mean_services * served / admitted[1:], law)


def _by_chain(queue: Queue) -> Outcome:
    """Exponential laws with any means. A state is the number of each class in service."""
    counts = _states(len(queue.classes), queue.servers)
    busy = counts.sum(axis=1)
    classes = np.arange(len(queue.classes))
    # In a full state, the class that would be interrupted; elsewhere one below them all.
    lowest = np.where(busy == queue.servers, (classes * (counts > 0)).max(axis=1), classes.size)
    law = stationary_law(_generator(queue, counts, lowest))

    chance_lowest = np.array([law[lowest == k].sum() for k in range(classes.size + 1)])
    admitted = np.cumsum(chance_lowest[::-1])[::-1][1:]
    rate_above = np.concatenate([[0.0], np.cumsum(queue.rates)[:-1]])
    loss = np.cumsum(chance_lowest[:-1]) + chance_lowest[:-1] * rate_above / queue.rates
    busy_law = np.bincount(busy, law).astype(float)
    return Outcome(admitted, loss, law @ counts / (queue.rates * admitted), busy_law)


def _states(classes: int, servers: int) -> IntArray:
    """A row for each way to have at most `servers` in service, the empty one first."""
    most = MOST_STATES_OF_TWO_CLASSES if classes == 2 else MOST_STATES
    if math.comb(servers + classes, classes) > most:
        raise NoMethodError(
            f"A loss system with priorities, {servers:,} servers and {classes} classes of unequal "
            f"means has over {most:,} states, too many for solve(). Use simulate(queue) instead."
        )
    running_totals = np.array(list(combinations_with_replacement(range(servers + 1), classes)))
    return np.diff(running_totals, axis=1, prepend=0)


def _generator(queue: Queue, counts: IntArray, lowest: IntArray) -> sparse.csr_array:
    index = {state.tobytes(): i for i, state in enumerate(counts)}
    one_of_class = np.eye(len(queue.classes) + 1, len(queue.classes), dtype=counts.dtype)
    rows, columns, rates = [], [], []
    for k, c in enumerate(queue.classes):
        can_enter, can_leave = np.flatnonzero(lowest > k), np.flatnonzero(counts[:, k])
        entered = counts[can_enter] + one_of_class[k] - one_of_class[lowest[can_enter]]
        left = counts[can_leave] - one_of_class[k]
        rows += [can_enter, can_leave]
        columns += [index[state.tobytes()] for state in (*entered, *left)]
        rates += [np.full(can_enter.size, c.rate), counts[can_leave, k] / c.service.mean]
    arrows = sparse.csr_array((np.concatenate(rates), (np.concatenate(rows), columns)))
    return sparse.csr_array(arrows - sparse.diags_array(arrows.sum(axis=1)))
