"""Poisson flows and a limited waiting room. There is a steady state at every load."""

from typing import Any

import numpy as np

from smolab.model.disciplines import FIFO, LIFO, AbsolutePriority, RandomOrder, RelativePriority
from smolab.model.errors import NoMethodError
from smolab.model.queue import Queue
from smolab.theory.birth_death import in_system_law
from smolab.theory.priority_loss import has_one_exponential_law, solve_priority_loss
from smolab.theory.solution import Solution, from_waits


def solve_limited_room(queue: Queue) -> Solution:
    discipline = queue.discipline
    blind_to_class = len(queue.classes) == 1 or isinstance(discipline, FIFO | LIFO | RandomOrder)
    if queue.waiting_room == 0:
        # With nobody waiting, a relative priority has nobody to overtake.
        if blind_to_class or isinstance(discipline, RelativePriority):
            return _birth_and_death(queue, "Erlang's loss formula")
        if isinstance(discipline, AbsolutePriority):
            return solve_priority_loss(queue)
    if not blind_to_class:
        raise _no_method(f"under {discipline.label}")
    if not has_one_exponential_law(queue):
        raise _no_method("unless service is exponential, with one mean for all classes")
    return _birth_and_death(queue, f"the birth-and-death chain of M/M/{queue.servers}")


def _no_method(case: str) -> NoMethodError:
    return NoMethodError(
        f"solve() has no method for a limited waiting room {case}. Use simulate(queue) instead."
    )


def _birth_and_death(queue: Queue, method: str) -> Solution:
    """With no room, the law is the same for any service laws (Sevastyanov, 1957)."""
    assert queue.waiting_room is not None
    servers, each = queue.servers, np.ones(len(queue.classes))
    law = in_system_law(queue.loads.sum(), servers, queue.waiting_room)
    admitted = law[:-1].sum()  # 1 − loss would lose its digits in heavy overload

    # Who gets in and finds every server busy waits, in order of arrival, for 1, 2, … departures.
    chances = law[servers:-1] / admitted
    departures, gap = np.arange(1.0, chances.size + 1), queue.mean_services[0] / servers
    mean = chances @ departures
    known: dict[str, Any] = {}
    if not (queue.waiting_room > 1 and isinstance(queue.discipline, LIFO | RandomOrder)):
        spread = chances @ (departures - mean) ** 2 + law[:servers].sum() / admitted * mean**2
        known["wait_variance"] = each * (mean + spread) * gap**2
    return from_waits(
        queue,
        method,
        each * mean * gap,
        load=queue.loads * admitted / servers,
        loss=law[-1],
        admitted=admitted,
        probability_of_waiting=each * chances.sum(),
        in_system_law=law,
        **known,
    )
