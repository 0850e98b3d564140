"""Picking the method that fits a system."""

from collections.abc import Callable

from smolab.model.disciplines import (
    FIFO,
    LIFO,
    AbsolutePriority,
    Discipline,
    RandomOrder,
    RelativePriority,
)
from smolab.model.errors import NoMethodError
from smolab.model.queue import Queue
from smolab.model.validation import refuse
from smolab.theory.absolute_priority import solve_absolute_priority
from smolab.theory.no_priority import solve_without_priority
from smolab.theory.relative_priority import solve_relative_priority
from smolab.theory.solution import Solution

_ONE_SERVER: dict[type[Discipline], Callable[[Queue], Solution]] = {
    FIFO: solve_without_priority,
    LIFO: solve_without_priority,
    RandomOrder: solve_without_priority,
    RelativePriority: solve_relative_priority,
    AbsolutePriority: solve_absolute_priority,
}


def _no_method(feature: str) -> NoMethodError:
    return NoMethodError(f"solve() has no method for {feature}. Use simulate(queue) instead.")


def solve(queue: Queue) -> Solution:
    """The long-run means of `queue` by formula, with the method named.

    Raises NoMethodError where no method applies; `simulate` takes any queue.
    """
    if not isinstance(queue, Queue):
        raise refuse("queue", queue, "a Queue, as in solve(Queue([CustomerClass(...)]))")
    if not all(c.is_poisson for c in queue.classes):
        raise _no_method("arrivals that are not Poisson")
    if queue.waiting_room is not None:
        raise _no_method("a limited waiting room")
    if queue.servers > 1:
        raise _no_method("several servers")
    return _ONE_SERVER[type(queue.discipline)](queue)
