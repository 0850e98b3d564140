"""Closed networks, from the product form.

The results are those of mean value analysis. Its recursion for several servers finds the chance
of an empty node by subtraction, and loses every digit as the node fills. Here the weights of the
states are convolved instead, as logarithms: nothing is subtracted and nothing overflows.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy

from smolab.model.errors import NoMethodError
from smolab.model.network import ClosedNetwork
from smolab.model.validation import FloatArray
from smolab.theory.networks.solution import NetworkSolution

MAX_WORK = 2 * 10**7  # the population times the servers of the nodes at which one can wait


class _Line(NamedTuple):
    demand: float
    servers: int

    def log_weights(self, counts: FloatArray) -> FloatArray:
        """log of demand^j / (min(1, n) × … × min(j, n)) for each j in `counts`."""
        busy = np.minimum(counts, self.servers)
        divisor = gammaln(busy + 1) + (counts - busy) * np.log(self.servers)
        return np.asarray(xlogy(counts, self.demand) - divisor)


def _joined(totals: FloatArray, line: _Line) -> FloatArray:
    """log G(0), …, log G(N) of a network with one more node, given those without it."""
    n, counts = line.servers, np.arange(len(totals), dtype=float)
    weights, result = line.log_weights(counts[: n + 1]), totals.copy()
    for j in range(1, n):
        result[j:] = np.logaddexp(result[j:], weights[j] + totals[:-j])
    # From n customers on the weights are geometric, so their part is one running sum.
    slope = counts[:-n] * np.log(line.demand / n)
    tail = weights[n] + slope + np.logaddexp.accumulate(totals[:-n] - slope)
    result[n:] = np.logaddexp(result[n:], tail)
    return result


def _without_each(totals: FloatArray, lines: Sequence[_Line]) -> Iterator[FloatArray]:
    """For each line in turn, `totals` joined with all the others. Halving shares the work."""
    if len(lines) == 1:
        yield totals
    elif lines:
        left, right = lines[: len(lines) // 2], lines[len(lines) // 2 :]
        yield from _without_each(reduce(_joined, right, totals), left)
        yield from _without_each(reduce(_joined, left, totals), right)


def _check(network: ClosedNetwork, queued: Sequence[int]) -> None:
    for i in queued:
        if not network.nodes[i].service.is_exponential:
            raise NoMethodError(
                "solve() needs exponential service wherever a closed network's customers can wait, "
                f"but node {i + 1} has {network.nodes[i].service!r}. Use simulate(network)."
            )
    work = network.population * network.servers[queued].sum()
    if work > MAX_WORK:
        raise NoMethodError(
            f"solve() takes a population times a number of servers of at most {MAX_WORK:,}, "
            f"but here it is {work:,.0f}. Use simulate(network)."
        )


def solve_closed(network: ClosedNetwork) -> NetworkSolution:
    population, servers = network.population, network.servers
    queued = np.flatnonzero(servers < population).tolist()
    _check(network, queued)
    demands = network.visits * network.mean_services
    unit = (demands / np.minimum(servers, population)).max()  # keeps the logarithms small
    lines = [_Line(demands[i] / unit, int(servers[i])) for i in queued]

    counts = np.arange(population + 1, dtype=float)
    delays = _Line(np.delete(demands, queued).sum() / unit, population).log_weights(counts)
    totals = reduce(_joined, lines, delays)
    throughput = network.visits * np.exp(totals[-2] - totals[-1]) / unit

    waiting = np.zeros(len(demands))
    for i, line, others in zip(queued, lines, _without_each(delays, lines), strict=True):
        here = line.log_weights(counts) + others[::-1]
        waiting[i] = np.exp(here - logsumexp(here)) @ (counts - line.servers).clip(0)
    method = "the product form of Gordon and Newell, by convolution"
    return NetworkSolution(network, method, True, throughput, waiting / throughput)
