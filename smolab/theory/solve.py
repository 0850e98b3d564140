"""Picking the method that fits a system."""

from collections.abc import Callable
from typing import TYPE_CHECKING, overload

from smolab.model.cyclic import Cyclic
from smolab.model.disciplines import (
    FIFO,
    LIFO,
    AbsolutePriority,
    Discipline,
    RandomOrder,
    RelativePriority,
)
from smolab.model.mixed_priority import MixedPriority
from smolab.model.network import Network
from smolab.model.queue import Queue
from smolab.model.two_queue_polling import TwoQueuePolling
from smolab.model.validation import refuse
from smolab.theory.absolute_priority import solve_absolute_priority
from smolab.theory.cyclic import solve_cyclic
from smolab.theory.mixed_priority import solve_mixed_priority
from smolab.theory.no_priority import solve_without_priority
from smolab.theory.relative_priority import solve_relative_priority
from smolab.theory.solution import Solution

if TYPE_CHECKING:
    from smolab.theory.networks.solution import NetworkSolution
    from smolab.theory.threshold.solution import PollingSolution

_ONE_SERVER: dict[type[Discipline], Callable[[Queue], Solution]] = {
    FIFO: solve_without_priority,
    LIFO: solve_without_priority,
    RandomOrder: solve_without_priority,
    RelativePriority: solve_relative_priority,
    AbsolutePriority: solve_absolute_priority,
    MixedPriority: solve_mixed_priority,
    Cyclic: solve_cyclic,
}


@overload
def solve(queue: Queue) -> Solution: ...


@overload
def solve(queue: TwoQueuePolling) -> "PollingSolution": ...


@overload
def solve(queue: Network) -> "NetworkSolution": ...


def solve(
    queue: Queue | TwoQueuePolling | Network,
) -> "Solution | PollingSolution | NetworkSolution":
    """The long-run means of a system by formula, with the method named.

    Raises NoMethodError where no method applies, and then `simulate` is the way.
    """
    # The larger methods are imported when they are needed, since they load much of SciPy.
    if isinstance(queue, TwoQueuePolling):
        from smolab.theory.threshold.solve import solve_polling

        return solve_polling(queue)
    if isinstance(queue, Network):
        from smolab.theory.networks.solve import solve_network

        return solve_network(queue)
    if not isinstance(queue, Queue):
        raise refuse("queue", queue, "a Queue or a network, as in solve(Queue([...]))")
    if not all(c.is_poisson for c in queue.classes):
        from smolab.theory.renewal.solve import solve_renewal

        return solve_renewal(queue)
    if queue.waiting_room is not None:
        from smolab.theory.limited_room import solve_limited_room

        return solve_limited_room(queue)
    if queue.servers > 1:
        from smolab.theory.multichannel.solve import solve_many_servers

        return solve_many_servers(queue)
    return _ONE_SERVER[type(queue.discipline)](queue)
