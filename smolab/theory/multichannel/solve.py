"""Picking the method for Poisson classes at several servers: an exact one wherever there is one."""

import math
from typing import NamedTuple

import numpy as np

from smolab.model.disciplines import FIFO, LIFO, AbsolutePriority, RandomOrder, RelativePriority
from smolab.model.errors import ConvergenceError, NoMethodError
from smolab.model.queue import Queue
from smolab.model.validation import refuse
from smolab.theory.multichannel.deterministic import deterministic_service
from smolab.theory.multichannel.direct import check_size, two_phase_service
from smolab.theory.multichannel.fits import Shape
from smolab.theory.multichannel.markov import exponential_service
from smolab.theory.multichannel.occupancy import OVERLOADED, Occupancy, is_overloaded
from smolab.theory.multichannel.phases import Mixture, count_phases, is_small_enough, phase_service
from smolab.theory.multichannel.pooling import pooled_cv, pooled_mixture, pooled_moment
from smolab.theory.multichannel.priorities import solve_with_priorities
from smolab.theory.solution import Solution, from_waits

CONSTANT = 1e-12  # a cv below this is rounding


class Found(NamedTuple):
    occupancy: Occupancy
    method: str
    exact: bool


def _no_method(feature: str) -> NoMethodError:
    return NoMethodError(f"solve() has no method for {feature}. Use simulate(queue) instead.")


def _is_one_line(queue: Queue) -> bool:
    """Whether the order of service ignores both the class and the length of the job."""
    if isinstance(queue.discipline, RelativePriority | AbsolutePriority):
        return len(queue.classes) == 1
    return isinstance(queue.discipline, FIFO | LIFO | RandomOrder)


def _two_phases(offered: float, n: int, mixture: Mixture) -> Occupancy:
    """Such a law is its own H2 fit. Where its rates are too far apart for the direct method, the
    microstates themselves may still do."""
    mean = math.fsum(chance * branch.mean for branch, chance in mixture.items())
    rates = [b.phases * mean / b.mean for b in mixture for _ in range(b.phases)]
    try:
        return two_phase_service(offered, n, Shape(sum(rates), math.prod(rates)))
    except ConvergenceError:
        if not is_small_enough(n, 2):
            raise
    return phase_service(offered, n, mixture)


def _exactly(queue: Queue, offered: float) -> Found | None:
    n, mixture = queue.servers, pooled_mixture(queue)
    if pooled_cv(queue) < CONSTANT:
        method = f"Crommelin's solution of M/D/{n}"
        return Found(deterministic_service(offered, n), method, True)
    if mixture is None:
        return None
    phases = count_phases(mixture)
    if phases == 1:
        return Found(exponential_service(offered, n), f"Erlang's formula for M/M/{n}", True)
    is_parallel = phases == len(mixture)
    name = f"E{phases}" if len(mixture) == 1 else f"H{phases}" if is_parallel else "PH"
    method = f"the matrix-geometric method for M/{name}/{n}"
    if phases == 2:
        return Found(_two_phases(offered, n, mixture), method, True)
    if is_small_enough(n, phases):
        return Found(phase_service(offered, n, mixture), method, True)
    return None


def _by_fit(queue: Queue, offered: float) -> Found:
    n, cv = queue.servers, pooled_cv(queue)
    if math.isinf(cv):
        raise _no_method("a law of service with infinite variance on several servers")
    check_size(n)
    try:
        shape = Shape.of_moments(*(pooled_moment(queue, order) for order in (1, 2, 3)))
        method = f"M/H2/{n}, fitted to three moments of the service time"
        return Found(two_phase_service(offered, n, shape), method, False)
    except (NoMethodError, ConvergenceError):
        method = (
            f"M/H2/{n}, fitted to two moments of the service time and the third of a gamma law, "
            "since its own three give no usable fit"
        )
        return Found(two_phase_service(offered, n, Shape.of_gamma(cv)), method, False)


def number_in_system(queue: Queue) -> Found:
    """The number in the system, for Poisson classes without priorities on one server or more."""
    if not isinstance(queue, Queue):
        raise refuse("queue", queue, "a Queue")
    if queue.waiting_room is not None or not all(c.is_poisson for c in queue.classes):
        raise NoMethodError("This method needs Poisson arrivals and an unlimited waiting room.")
    if not _is_one_line(queue):
        raise _no_method(f"{queue.discipline.label} on several servers")
    offered = math.fsum(queue.loads)
    if is_overloaded(offered, queue.servers):
        return Found(OVERLOADED, "more work arrives than the servers can do", True)
    return _exactly(queue, offered) or _by_fit(queue, offered)


def _check_priorities(queue: Queue) -> None:
    mixture = pooled_mixture(queue)
    if mixture is None or count_phases(mixture) > 1:
        raise _no_method(
            "priorities on several servers, unless all classes have the same exponential service"
        )
    if getattr(queue.discipline, "interrupted", None) in ("repeat", "drop"):
        raise _no_method(f"{queue.discipline.label} on several servers")


def solve_many_servers(queue: Queue) -> Solution:
    """Poisson classes, any number of servers and an unlimited room."""
    if isinstance(queue.discipline, RelativePriority | AbsolutePriority) and len(queue.classes) > 1:
        _check_priorities(queue)
        return solve_with_priorities(queue)
    occupancy, method, exact = number_in_system(queue)
    each = np.ones(len(queue.classes))
    return from_waits(
        queue,
        method + ", with the classes pooled" * (len(each) > 1),
        each * occupancy.queue_length / queue.rates.sum(),
        load=queue.loads / queue.servers / max(1, queue.load),
        exact=exact,
        probability_of_waiting=each * occupancy.probability_of_waiting,
        in_system_law=occupancy.law,
    )
