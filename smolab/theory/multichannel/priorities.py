"""Priorities on several servers, when every class has the same exponential law.

It then makes no difference to the servers whom they serve: while all are busy, they free places
at rate n/b, like one server n times as fast.
"""

import math

import numpy as np

from smolab.model.disciplines import AbsolutePriority
from smolab.model.queue import FULL_LOAD, Queue
from smolab.model.validation import FloatArray
from smolab.theory.erlang import erlang_c
from smolab.theory.multichannel.markov import exponential_service
from smolab.theory.solution import Solution, from_waits
from smolab.theory.work import carried_by_priority, spare, sum_above


def _cobham(queue: Queue, all_busy: FloatArray) -> FloatArray:
    """Cobham's formula, with W0 = P(no server is to be had) × b/n."""
    loads = queue.loads / queue.servers
    residual = all_busy * queue.mean_services / queue.servers
    with np.errstate(divide="ignore"):
        return residual / (spare(sum_above(loads)) * spare(np.cumsum(loads)))


def _time_interrupted(above: float, through: float, servers: int) -> float:
    """In mean service times, given the load offered by the classes above, and by those and ours.

    A customer is in service while fewer than n are ahead of it. Their number j rises at rate
    `above`, and our customer is interrupted each time that it reaches n before the service ends.
    """
    if above / servers >= FULL_LOAD:
        return math.inf
    rises = ends = reaches = 0.0
    at_top = 1.0  # the probability of finding j ahead, given at most j: Erlang's B(j)
    for j in range(servers):
        # From j ahead, the chances that j + 1 comes before the end of service, and after it.
        other = 1 + j * ends
        rises, ends = above / (above + other), other / (above + other)
        reaches = (reaches * (1 - at_top) + at_top) * rises
        at_top = through * at_top / (j + 1 + through * at_top)
    waited = erlang_c(through, servers)  # such a customer starts with n − 1 ahead
    interruptions = ((1 - waited) * reaches + waited * rises) / ends
    return interruptions / (servers - above)


def solve_with_priorities(queue: Queue) -> Solution:
    """Relative priorities, or absolute ones with "resume" or "resample", here the same thing."""
    n, loads = queue.servers, queue.loads
    together = exponential_service(math.fsum(loads), n)
    found_busy: FloatArray | None = None
    if isinstance(queue.discipline, AbsolutePriority):
        # The first k classes never notice the others, and so are an M/M/n queue of their own.
        through = np.cumsum(loads).tolist()
        to_start = _cobham(queue, np.array([erlang_c(offered, n) for offered in through]))
        pairs = zip(sum_above(loads).tolist(), through, strict=True)
        interrupted = queue.mean_services * [_time_interrupted(*pair, n) for pair in pairs]
    else:
        found_busy = np.full(len(loads), together.probability_of_waiting)
        to_start, interrupted = _cobham(queue, found_busy), np.zeros(len(loads))
    return from_waits(
        queue,
        f"Erlang's formula for M/M/{n}, {queue.discipline.label}",
        to_start,
        load=carried_by_priority(loads / n),
        wait_interrupted=interrupted,
        probability_of_waiting=found_busy,
        in_system_law=together.law,
    )
