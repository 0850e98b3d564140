"""Erlang's two formulas, for Poisson arrivals at n servers. `offered` is the load a = λb."""

import sys

from smolab.model.queue import FULL_LOAD, MAX_SERVERS
from smolab.model.validation import non_negative, whole


def erlang_b(offered: float, servers: int) -> float:
    """The fraction of arrivals lost when there is no waiting room, for any law of service.

    B(n) = a B(n−1) / (n + a B(n−1)) stays between 0 and 1, where aⁿ/n! would overflow.
    """
    offered = non_negative("offered", offered)
    lost = 1.0
    for n in range(1, whole("servers", servers, 0, MAX_SERVERS) + 1):
        lost = offered * lost / (n + offered * lost)
        if lost < sys.float_info.min:  # below this, rounding would stop it from falling
            return 0.0
    return lost


def erlang_c(offered: float, servers: int) -> float:
    """The probability of waiting with exponential service and an unlimited room; 1 in overload."""
    load = non_negative("offered", offered) / whole("servers", servers, 1, MAX_SERVERS)
    if load >= FULL_LOAD:
        return 1.0
    lost = erlang_b(offered, servers)
    return lost / (1 - load + load * lost)
