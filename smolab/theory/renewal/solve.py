"""Picking the method for a flow that is not Poisson: an exact one wherever there is one."""

import math

import numpy as np

from smolab.model.cyclic import Cyclic
from smolab.model.disciplines import LIFO, RandomOrder
from smolab.model.errors import NoMethodError
from smolab.model.queue import FULL_LOAD, Queue
from smolab.theory.renewal.approximations import never_waits, two_moment_wait
from smolab.theory.renewal.exponential_service import lost_and_admitted, most_servers, waiting
from smolab.theory.solution import Solution, from_waits


def _no_method(case: str) -> NoMethodError:
    return NoMethodError(
        f"solve() has no method for arrivals that are not Poisson {case}. "
        "Use simulate(queue) instead."
    )


def _solution(
    queue: Queue,
    method: str,
    wait: float,
    *,
    exact: bool = True,
    chance: float | None = None,
    variance: float | None = None,
) -> Solution:
    return from_waits(
        queue,
        method,
        np.array([wait]),
        load=np.array([min(1.0, queue.load)]),
        exact=exact,
        wait_variance=None if variance is None else np.array([variance], float),
        probability_of_waiting=None if chance is None else np.array([chance], float),
    )


def _without_a_room(queue: Queue) -> Solution:
    gaps, service, n = queue.classes[0].interarrival, queue.classes[0].service, queue.servers
    if queue.waiting_room != 0 or not service.is_exponential:
        raise _no_method("and a limited waiting room, except none at all with exponential service")
    if n > most_servers(gaps):
        raise _no_method(f"at over {most_servers(gaps):,} servers with no room, for {gaps!r}")
    lost, admitted = lost_and_admitted(gaps, service.mean, n)
    return from_waits(
        queue,
        f"Palm's formula for GI/M/{n}/{n}",
        np.zeros(1),
        load=np.array([queue.load * admitted]),
        loss=lost,
        admitted=admitted,
        wait_variance=np.zeros(1),
        probability_of_waiting=np.zeros(1),
    )


def _with_exponential_service(queue: Queue) -> Solution:
    flow, n = queue.classes[0], queue.servers
    found = waiting(flow.interarrival, flow.service.mean, n)
    method = "the geometric law of GI/M/1" if n == 1 else f"Takács's solution of GI/M/{n}"
    if isinstance(queue.discipline, LIFO | RandomOrder):
        return _solution(queue, method, found.mean, chance=found.probability)
    return _solution(queue, method, found.mean, chance=found.probability, variance=found.variance)


def _by_two_moments(queue: Queue) -> Solution:
    gaps, service, n = queue.classes[0].interarrival, queue.classes[0].service, queue.servers
    if math.isinf(service.cv) and n == 1:
        return _solution(queue, "the service time has infinite variance", math.inf)
    if math.isinf(service.cv) or math.isinf(gaps.cv):
        raise _no_method("when this queue's gaps or service times have infinite variance")
    method = f"a two-moment formula for GI/G/{n}, after Krämer and Langenbach-Belz"
    if service.is_exponential:
        method += f", since with these gaps the exact sum stops at {most_servers(gaps):,} servers"
    wait = two_moment_wait(queue.load, n, service.mean, gaps.cv, service.cv)
    return _solution(queue, method, wait, exact=False)


def solve_renewal(queue: Queue) -> Solution:
    """A queue in which some class is not Poisson. Only a single class has a method."""
    if len(queue.classes) > 1:
        raise _no_method("when there are several classes")
    if isinstance(queue.discipline, Cyclic):
        raise _no_method("under cyclic order")
    if queue.waiting_room is not None:
        return _without_a_room(queue)
    gaps, service = queue.classes[0].interarrival, queue.classes[0].service
    if never_waits(queue.load, gaps.cv, service.cv):
        return _solution(
            queue, "constant gaps and services make no queue", 0.0, chance=0, variance=0
        )
    if queue.load >= FULL_LOAD:
        method = "more work arrives than the servers can do"
        return _solution(queue, method, math.inf, chance=1, variance=math.inf)
    if service.is_exponential and queue.servers <= most_servers(gaps):
        return _with_exponential_service(queue)
    return _by_two_moments(queue)
