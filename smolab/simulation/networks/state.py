"""A network in motion: the kernel's state, and everything that it has to be fed."""

from collections.abc import Callable
from functools import partial

import numpy as np

from smolab.model.errors import NoMethodError
from smolab.model.law import Law
from smolab.model.network import ClosedNetwork, Network, OpenNetwork
from smolab.model.validation import FloatArray, IntArray
from smolab.simulation.networks import kernel as loop
from smolab.simulation.streams import BLOCK, Draws, Purpose, generator

MAX_IN_SERVICE = 2**22

# An overloaded node starts with more customers than any run can serve.
_BACKLOG = 2**40


def _spread(network: ClosedNetwork) -> IntArray:
    """Where the customers start: as a fluid would lie, with all the waiting at the bottlenecks.

    Were they all to start at one node, a large population would go round as a wave for long after.
    """
    demands = network.visits * network.mean_services
    capacities = network.servers / demands
    shares = demands * min(network.population / demands.sum(), capacities.min())
    fullest = capacities == capacities.min()
    shares += fullest * max(network.population - shares.sum(), 0) / fullest.sum()
    return np.diff(np.rint(np.cumsum(shares)), prepend=0).astype(np.int64)


def _residuals(source: np.random.Generator, service: Law, count: int) -> FloatArray:
    """What is left of services under way. A long one is the likelier to be caught."""
    lengths = service.sample(source, max(count, BLOCK))
    caught = np.searchsorted(np.cumsum(lengths), lengths.sum() * source.random(count))
    return lengths.take(caught, mode="clip") * source.random(count)


class State:
    def __init__(self, network: Network, seed: int) -> None:
        count = len(network.nodes)
        self._is_open = isinstance(network, OpenNetwork)
        self._servers = np.minimum(network.servers, _BACKLOG).astype(np.int64)
        self._present = np.zeros(count, np.int64)
        if isinstance(network, OpenNetwork):
            flows = list(network.arrivals)
            self._present[network.overloaded] = _BACKLOG
        else:
            flows = [None] * count
            self._present = _spread(network)

        samplers: list[Callable[[int], FloatArray]] = [
            partial(node.service.sample, generator(seed, Purpose.SERVICE, i))
            for i, node in enumerate(network.nodes)
        ]
        samplers += [
            partial(gaps.sample, generator(seed, Purpose.ARRIVALS, i)) if gaps else np.zeros
            for i, gaps in enumerate(flows)
        ]
        samplers += [generator(seed, Purpose.CHOICE, i).random for i in range(count)]
        self._draws = Draws(samplers)

        self._routing = np.cumsum(network.routing, axis=1)
        for i in np.flatnonzero(network.exits == 0).tolist():  # so that rounding lets nobody out
            self._routing[i, np.flatnonzero(network.routing[i])[-1] :] = np.inf

        pending = [*np.minimum(self._present, self._servers), *(int(bool(f)) for f in flows)]
        if not self._is_open:
            source = generator(seed, Purpose.CHOICE, count)
            samplers = [partial(_residuals, source, node.service) for node in network.nodes]
        times = np.concatenate([samplers[event](n) for event, n in enumerate(pending) if n])
        order = np.argsort(times, kind="stable")  # a sorted array is a heap
        self._times, self._events = times[order], np.repeat(np.arange(2 * count), pending)[order]
        self._state = np.array([len(times), 0], np.int64)

    def _feed(self) -> None:
        for row in np.flatnonzero(self._draws.used == BLOCK).tolist():
            self._draws.refill(row)
        if (size := len(self._times)) == self._state[loop.PENDING]:
            if size >= MAX_IN_SERVICE:
                raise NoMethodError(
                    f"The simulator holds at most {MAX_IN_SERVICE:,} customers in service at once, "
                    "and this network has more. Lower the rates or shorten the delays."
                )
            self._times = np.resize(self._times, min(2 * size, MAX_IN_SERVICE))
            self._events = np.resize(self._events, len(self._times))

    def run(self, until: int, sums: FloatArray) -> float:
        """Go on until this many customers are counted in all. Add to `sums`; return the time."""
        changed, now = np.zeros(len(self._present)), 0.0
        while self._state[loop.COUNTED] < until:
            self._feed()
            now = loop.advance(
                self._draws.values,
                self._draws.used,
                self._routing,
                self._servers,
                self._present,
                changed,
                self._times,
                self._events,
                self._state,
                sums,
                self._is_open,
                until,
            )
        busy = np.minimum(self._present, self._servers)
        sums[:, loop.BUSY] += busy * (now - changed)
        sums[:, loop.WAITING] += (self._present - busy) * (now - changed)
        self._times -= now  # the clock starts again, so that it keeps its digits
        return now
