"""One server, Poisson flows and no priorities: FIFO, LIFO and random order."""

import math

import numpy as np

from smolab.model.disciplines import LIFO, RandomOrder
from smolab.model.queue import FULL_LOAD, Queue
from smolab.theory.solution import Solution, from_waits
from smolab.theory.work import mean_residual_work, moment_rates


def pollaczek_khinchine_wait(queue: Queue) -> float:
    """w = W0 / (1 − R), the same for every class and for all three orders."""
    load = queue.load
    return mean_residual_work(queue.classes) / (1 - load) if load < FULL_LOAD else math.inf


def wait_variance(queue: Queue) -> float:
    """From Takács's second moment under FIFO, which the other two orders stretch."""
    wait, load = pollaczek_khinchine_wait(queue), queue.load
    if math.isinf(wait):
        return math.inf
    second_moment = 2 * wait**2 + moment_rates(queue.classes, 3).sum() / (3 * (1 - load))
    if isinstance(queue.discipline, LIFO):
        second_moment /= 1 - load
    elif isinstance(queue.discipline, RandomOrder):
        second_moment /= 1 - load / 2
    return float(second_moment - wait**2)


def solve_without_priority(queue: Queue) -> Solution:
    each = np.ones(len(queue.classes))
    return from_waits(
        queue,
        f"the Pollaczek–Khinchine formula, {queue.discipline.label}",
        each * pollaczek_khinchine_wait(queue),
        load=queue.loads / max(1, queue.load),
        wait_variance=each * wait_variance(queue),
        probability_of_waiting=each * min(1, queue.load),
    )
