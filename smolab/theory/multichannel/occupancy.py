"""What every method here takes and returns."""

import math
from dataclasses import dataclass, field

import numpy as np

from smolab.model.errors import ConvergenceError
from smolab.model.queue import FULL_LOAD, MAX_SERVERS
from smolab.model.validation import FloatArray, non_negative, whole

LONGEST_LAW = 1_000_000
NEGLIGIBLE = 1e-14  # the probability that a law may leave out beyond its end


@dataclass(frozen=True, eq=False)
class Occupancy:
    """The steady state of the number of customers, all classes together.

    `law[j]` is the probability of j in the system. It is None in overload, and when the load is so
    near 1 that it would need more than about a million entries.
    """

    queue_length: float
    probability_of_waiting: float
    law: FloatArray | None = field(repr=False)


OVERLOADED = Occupancy(math.inf, 1.0, None)


def is_overloaded(offered: float, servers: int) -> bool:
    """Whether the offered load λb is too much for the servers. It checks both arguments."""
    load = non_negative("offered", offered) / whole("servers", servers, 1, MAX_SERVERS)
    return load >= FULL_LOAD


def empty() -> Occupancy:
    """The state when nothing is offered."""
    return Occupancy(0.0, 0.0, np.ones(1))


def check_idle_servers(below: FloatArray, offered: float, servers: int) -> None:
    """On average n − λb servers are idle. A method that does not use this fact can be tried by it.

    `below` holds the probabilities of 0 to n − 1 in the system.
    """
    idle = below @ (servers - np.arange(servers))
    if not abs(idle - (servers - offered)) <= 1e-8 * (servers - offered) + 1e-13 * servers:
        raise ConvergenceError(
            f"Rounding has spoilt the solution: it leaves {idle:.10g} servers idle on average, "
            f"and the truth is {servers - offered:.10g}. Use simulate(queue) instead."
        )
