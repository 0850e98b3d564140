"""Networks of queues with one class of customers, who move from node to node at random."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from smolab.model.errors import ParameterError
from smolab.model.law import Law
from smolab.model.laws import Exponential
from smolab.model.queue import FULL_LOAD, MAX_SERVERS
from smolab.model.scipy_law import as_law
from smolab.model.validation import (
    FloatArray,
    non_negative,
    non_negative_array,
    positive,
    refuse,
    store,
    whole,
)

MAX_NODES = 100
MAX_POPULATION = 100_000
MAX_VISITS = 1e9  # past this, rounding in the routing would show in the traffic equations
_ROUNDING = 1e-9

# Each measure of a node: its attribute name, and its name in words.
NODE_MEASURES = {
    "wait": "mean wait of a visit",
    "sojourn": "mean sojourn of a visit",
    "queue_length": "mean queue length",
    "in_system": "mean number at the node",
    "load": "share of server time",
    "throughput": "services in a unit of time",
}


@dataclass(frozen=True)
class Node:
    """Identical servers with one unlimited FIFO line.

    `servers=None` is a delay node: it has a server for everybody, so nobody waits.
    """

    service: Law
    servers: int | None = 1
    name: str | None = None

    def __post_init__(self) -> None:
        store(self, service=as_law("service", self.service))
        if self.servers is not None:
            name = "servers (None for a delay node)"
            store(self, servers=whole(name, self.servers, 1, MAX_SERVERS))
        if not (self.name is None or isinstance(self.name, str)):
            raise refuse("name", self.name, "a string")


def _one_for_each_node(name: str, given: Any, count: int, what: str) -> list[Any]:
    listed = isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim > 0)
    if not listed or len(given) != count:
        raise refuse(name, given, f"a list with {what} for each of the {count} nodes")
    return list(given)


def reached(arrows: FloatArray, starts: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which nodes can be got to from `starts`, along the entries of `arrows` above 0."""
    for _ in arrows:
        starts = starts | (arrows[starts] > 0).any(axis=0)
    return starts


@dataclass(frozen=True)
class _Network:
    nodes: Sequence[Node]
    routing: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        nodes = tuple(self.nodes) if isinstance(self.nodes, Iterable) else ()
        if not nodes or not all(isinstance(node, Node) for node in nodes):
            raise refuse("nodes", self.nodes, "a list of one or more Node(...)")
        count = whole("The number of nodes", len(nodes), 1, MAX_NODES)
        rows = []
        for i, given in enumerate(_one_for_each_node("routing", self.routing, count, "a row")):
            name = f"routing[{i}]"
            entries = _one_for_each_node(name, given, count, "a probability")
            row = non_negative_array(name, entries, count)
            if row.sum() > 1 + _ROUNDING:
                raise refuse(f"The sum of {name}", round(float(row.sum()), 12), "at most 1")
            rows.append(tuple((row / row.sum() if row.sum() > 1 - _ROUNDING else row).tolist()))
        store(self, nodes=nodes, routing=tuple(rows))

    def _require(self, holds: NDArray[np.bool_], complaint: str) -> None:
        for i in np.flatnonzero(~holds)[:1]:
            name = self.nodes[i].name
            raise ParameterError(complaint.format(f"node {i + 1}" + (f" ({name})" if name else "")))

    def _require_few(self, visits: FloatArray) -> None:
        self._require(
            (visits > 0) & (visits <= MAX_VISITS),
            f"The routing all but traps customers: {{}} gets over {MAX_VISITS:g} visits from each.",
        )

    @property
    def labels(self) -> list[str]:
        """The nodes as tables and figures show them, numbered from 1."""
        numbered = enumerate(self.nodes, start=1)
        return [f"{i} {node.name}" if node.name else f"node {i}" for i, node in numbered]

    @property
    def mean_services(self) -> FloatArray:
        """Each node's mean service time b."""
        return np.array([node.service.mean for node in self.nodes])

    @property
    def servers(self) -> FloatArray:
        """Each node's number of servers: inf at a delay node."""
        return np.array([node.servers or math.inf for node in self.nodes], float)

    @property
    def exits(self) -> FloatArray:
        """The probability of leaving the network after a service at each node."""
        rest = 1 - np.sum(self.routing, axis=1)
        return np.where(rest < _ROUNDING / 2, 0.0, rest)

    def with_node(self, index: int, **changes: Any) -> Self:
        """The same network with another `service`, `servers` or `name` at `nodes[index]`."""
        nodes = list(self.nodes)
        index = whole("index", index, 0, len(nodes) - 1)
        nodes[index] = replace(nodes[index], **changes)
        return replace(self, nodes=nodes)


def _flow(name: str, given: Any) -> Law | None:
    if isinstance(given, Real):
        rate = non_negative(name, given)
        return Exponential(1 / positive(name, rate)) if rate else None
    return None if given is None else as_law(f"{name}, if it is not a rate,", given)


@dataclass(frozen=True)
class OpenNetwork(_Network):
    """Customers come from outside, and go from node i to node j with probability `routing[i][j]`.

    What a row lacks of 1 is the probability of leaving. `arrivals` has an entry for each node:
    the rate of a Poisson flow from outside, 0 for no flow, or the law of the gaps.
    """

    arrivals: Sequence[Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        given = _one_for_each_node("arrivals", self.arrivals, len(self.nodes), "a rate or a law")
        store(self, arrivals=tuple(_flow(f"arrivals[{i}]", flow) for i, flow in enumerate(given)))
        if not self.rates.any():
            raise refuse("arrivals", given, "above 0 at one node at least")
        routing = np.array(self.routing)
        self._require(
            reached(routing.T, self.exits > 0),
            "A customer at {} can never leave. Some row of routing on its way must add up to less "
            "than 1. If nobody is meant to leave, use ClosedNetwork.",
        )
        self._require(
            reached(routing, self.rates > 0),
            "Nobody ever reaches {}. Give it arrivals, route customers to it, or leave it out.",
        )
        self._require_few(self.visits)

    @property
    def rates(self) -> FloatArray:
        """The rate of arrivals from outside at each node."""
        return np.array([1 / gaps.mean if gaps else 0.0 for gaps in self.arrivals])

    @property
    def visits(self) -> FloatArray:
        """The mean number of times that a customer is served at each node."""
        onward = np.eye(len(self.nodes)) - np.transpose(self.routing)
        return np.linalg.solve(onward, self.rates / self.rates.sum()).astype(float)

    @cached_property
    def _traffic(self) -> tuple[FloatArray, NDArray[np.bool_]]:
        """Solve λ = rates + min(λ, capacity) × routing, as Goodman and Massey do.

        Take every node to be full, and release those that even then get less than they can serve.
        """
        capacity, into = self.servers / self.mean_services, np.transpose(self.routing)
        full = np.isfinite(capacity)
        while True:  # each round but the last releases a node
            sent = self.rates + into @ np.where(full, capacity, 0)
            offered = np.linalg.solve(np.eye(len(full)) - into * ~full, sent)
            still = full & (offered >= FULL_LOAD * capacity)
            if (still == full).all():
                excess = full & (FULL_LOAD * offered > capacity)
                return np.where(full, capacity, offered), full & ~self._in_step(full, excess)
            full = still

    def _in_step(self, full: NDArray[np.bool_], excess: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The nodes at a load of exactly 1 that keep up, since no chance is left in their work."""
        routing = np.array(self.routing)
        constant = np.array([node.service.variance == 0 for node in self.nodes])
        timed = np.array([gaps is None or gaps.variance == 0 for gaps in self.arrivals])
        sends_evenly = constant & excess
        for _ in self.nodes:
            uneven = (routing > 0) & ~((routing == 1) & sends_evenly[:, None])
            gets_evenly = timed & ~uneven.any(axis=0)
            sends_evenly = np.where(excess, constant, gets_evenly & (constant | ~full))
        return sends_evenly & ~excess

    @property
    def throughputs(self) -> FloatArray:
        """The rate at which each node serves: all that comes, or in overload all that it can."""
        return self._traffic[0].copy()

    @property
    def overloaded(self) -> NDArray[np.bool_]:
        """Whether each node's line grows for ever."""
        return self._traffic[1].copy()

    def at_rate(self, rate: float) -> Self:
        """The same network with the flows from outside scaled alike, to `rate` in all."""
        factor = self.rates.sum() / positive("rate", rate)
        return replace(self, arrivals=[gaps and gaps.scaled(factor) for gaps in self.arrivals])


@dataclass(frozen=True)
class ClosedNetwork(_Network):
    """`population` customers go round for ever, from i to j with probability `routing[i][j]`.

    The first node is home: a cycle runs from one departure from it to the next.
    """

    population: int

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, population=whole("population", self.population, 1, MAX_POPULATION))
        for i in np.flatnonzero(self.exits)[:1]:
            right = "1, since nobody leaves a closed network"
            raise refuse(f"The sum of routing[{i}]", round(sum(self.routing[i]), 12), right)
        routing, home = np.array(self.routing), np.arange(len(self.nodes)) == 0
        self._require(reached(routing, home), "No route leads from node 1 to {}, but one must.")
        self._require(reached(routing.T, home), "No route leads from {} to node 1, but one must.")
        self._require_few(self.visits)

    @property
    def visits(self) -> FloatArray:
        """The mean number of times that a customer is served at each node in one cycle."""
        routing = np.array(self.routing)
        onward = np.eye(len(routing) - 1) - routing[1:, 1:].T
        try:
            return np.concatenate([[1.0], np.linalg.solve(onward, routing[0, 1:])])
        except np.linalg.LinAlgError:  # the way home is so unlikely that rounding has lost it
            return np.array([1.0, *[math.inf] * len(onward)])

    def with_population(self, population: int) -> Self:
        """The same network with another number of customers."""
        return replace(self, population=population)


Network = OpenNetwork | ClosedNetwork
