"""The closed forms: M/M/n, M/G/∞, and the two-moment approximation that rests on M/M/n."""

import math

import numpy as np

from smolab.model.laws import MAX_CV
from smolab.model.queue import MAX_SERVERS
from smolab.model.validation import FloatArray, non_negative
from smolab.theory.erlang import erlang_c
from smolab.theory.multichannel.occupancy import (
    LONGEST_LAW,
    NEGLIGIBLE,
    OVERLOADED,
    Occupancy,
    empty,
    is_overloaded,
)


def _law(offered: float, busy: FloatArray) -> FloatArray:
    """The law with p[j] / p[j−1] = offered / busy[j−1], built out from its peak: no overflow."""
    peak = int(offered)
    below = np.cumprod(busy[:peak][::-1] / offered)[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(offered / busy[peak:])])
    return weights / weights.sum()


def exponential_queue_length(offered: float, servers: int) -> float:
    """The mean number waiting in M/M/n: l = C ρ / (1 − ρ), with C from Erlang's formula."""
    if is_overloaded(offered, servers):
        return math.inf
    return erlang_c(offered, servers) * offered / (servers - offered)


def exponential_service(offered: float, servers: int) -> Occupancy:
    """M/M/n, exactly."""
    if is_overloaded(offered, servers):
        return OVERLOADED
    if offered == 0:
        return empty()
    longest = servers + math.ceil(math.log(NEGLIGIBLE) / math.log(offered / servers))
    law = None
    if longest <= LONGEST_LAW:
        law = _law(offered, np.minimum(np.arange(1.0, longest + 1), servers))
    return Occupancy(exponential_queue_length(offered, servers), erlang_c(offered, servers), law)


def infinite_servers(offered: float) -> FloatArray:
    """The law of the number in M/G/∞. It is Poisson with mean λb, whatever the law of service."""
    offered = non_negative("offered", offered, most=MAX_SERVERS)
    return _law(offered, np.arange(1.0, offered + 9 * math.sqrt(offered) + 20))


def two_moment_queue_length(offered: float, servers: int, cv: float) -> float:
    """The usual approximation: M/M/n's queue times (1 + ν²)/2. It is exact for one server."""
    return (
        exponential_queue_length(offered, servers) * (1 + non_negative("cv", cv, MAX_CV) ** 2) / 2
    )
