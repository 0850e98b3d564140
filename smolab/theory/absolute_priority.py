"""One server, Poisson flows and absolute (preemptive) priorities.

The method is Gaver's (1962). To class k the classes above it are breakdowns of the server: they
strike at rate Λ and last one of their busy periods, D. A customer's completion time C runs from
its first start until the server is free for the next of its class. Class k is then an M/G/1 queue
with service C, and its own busy period is the D of class k + 1.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smolab.model.disciplines import AbsolutePriority
from smolab.model.law import Law
from smolab.model.queue import FULL_LOAD, Queue
from smolab.theory.solution import Solution, from_waits
from smolab.theory.work import carried_by_priority


class Breakdowns(NamedTuple):
    """The classes above: Λ, E[D] and E[D²]."""

    rate: float
    mean: float
    square: float


class Completion(NamedTuple):
    """One customer: E[C], E[C²], and the parts of C spent in service and spent interrupted."""

    mean: float
    square: float
    in_service: float
    interrupted: float
    loss: float = 0.0


def _resume(service: Law, above: Breakdowns) -> Completion:
    stretch = 1 + above.rate * above.mean
    square = service.moment(2) * stretch**2 + above.rate * service.mean * above.square
    interrupted = above.rate * service.mean * above.mean
    return Completion(service.mean * stretch, square, service.mean, interrupted)


def _drop(service: Law, above: Breakdowns) -> Completion:
    """One attempt, which lasts min(T, time to a breakdown), and the breakdown if it came first."""
    attempt = service.tail_transform(above.rate, 0)
    cut = above.rate * attempt
    stretch = 1 + above.rate * above.mean
    square = 2 * service.tail_transform(above.rate, 1) * stretch + cut * above.square
    return Completion(attempt * stretch, square, attempt, interrupted=0.0, loss=cut)


def _resample(service: Law, above: Breakdowns) -> Completion:
    """Independent attempts as in `_drop`, until one is not cut short."""
    success = service.laplace(above.rate)
    if success == 0:
        return Completion(math.inf, math.inf, math.inf, math.inf)
    once = _drop(service, above)
    mean, in_service = once.mean / success, once.in_service / success
    lost_in_failure = above.rate * service.tail_transform(above.rate, 1) + once.loss * above.mean
    square = (once.square + 2 * lost_in_failure * mean) / success
    return Completion(mean, square, in_service, above.rate * in_service * above.mean)


def _repeat(service: Law, above: Breakdowns) -> Completion:
    """As `_resample` for each fixed service time t, which takes exp(Λt) attempts; then averaged."""
    rate, stretch = above.rate, 1 + above.rate * above.mean
    in_service = service.tail_transform(-rate, 0)
    interrupted = rate * in_service * above.mean
    doubled = service.tail_transform(-2 * rate, 0)
    if math.isinf(doubled):
        return Completion(in_service * stretch, math.inf, in_service, interrupted)
    # For a tiny rate the difference loses its digits, and the slope at the midpoint is exact.
    tiny = doubled - in_service < 1e-6 * in_service
    slope = service.tail_transform(-1.5 * rate, 1) if tiny else (doubled - in_service) / rate
    square = (
        4 * stretch**2 * slope
        - 2 * stretch * service.tail_transform(-rate, 1)
        + rate * in_service * above.square
    )
    return Completion(in_service * stretch, square, in_service, interrupted)


_COMPLETIONS: dict[str, Callable[[Law, Breakdowns], Completion]] = {
    "resume": _resume,
    "repeat": _repeat,
    "resample": _resample,
    "drop": _drop,
}


def _wait_to_start(rate: float, completion: Completion, above: Breakdowns) -> float:
    """Pollaczek–Khinchine with service C, plus what is left of a breakdown in progress."""
    in_line = rate * completion.square / (2 * (1 - rate * completion.mean))
    return in_line + above.rate * above.square / (2 * (1 + above.rate * above.mean))


def _joined(rate: float, completion: Completion, above: Breakdowns) -> Breakdowns:
    """The busy period of this class and those above. It opens with either a C or a D."""
    total, free = rate + above.rate, 1 - rate * completion.mean
    opening = (rate * completion.mean + above.rate * above.mean) / total
    opening_square = (rate * completion.square + above.rate * above.square) / total
    square = opening_square / free**2 + rate * opening * completion.square / free**3
    return Breakdowns(total, opening / free, square)


def solve_absolute_priority(queue: Queue) -> Solution:
    assert isinstance(queue.discipline, AbsolutePriority)
    mode = queue.discipline.interrupted
    # Classes below the first that does not fit are never served, and keep these values.
    to_start, in_service = np.full((2, len(queue.classes)), np.inf)
    interrupted = np.full(len(queue.classes), 0.0 if mode == "drop" else np.inf)
    loss = np.zeros(len(queue.classes))

    above = Breakdowns(0.0, 0.0, 0.0)
    for k, customers in enumerate(queue.classes):
        completion = (_COMPLETIONS[mode] if k else _resume)(customers.service, above)
        in_service[k], interrupted[k] = completion.in_service, completion.interrupted
        demand = customers.rate * completion.mean
        loss[k] = completion.loss / max(1, demand)
        if demand >= FULL_LOAD or queue.rates[: k + 1] @ in_service[: k + 1] >= FULL_LOAD:
            break
        to_start[k] = _wait_to_start(customers.rate, completion, above)
        above = _joined(customers.rate, completion, above)

    return from_waits(
        queue,
        f"completion times under absolute priorities ({mode})",
        to_start,
        load=carried_by_priority(queue.rates * in_service),
        wait_interrupted=interrupted,
        time_in_service=in_service,
        loss=loss,
    )
