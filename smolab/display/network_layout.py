"""Where a network's nodes and routes are drawn. A point is x + iy, and a node's radius 1."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smolab.display.style import WIDTH
from smolab.model.network import Network, OpenNetwork

Points = NDArray[np.complex128]

LARGEST_SCALE = 0.7  # inches to a radius
_TALLEST = 9.0  # inches
_ACROSS, _DOWN = 4.2, 3.2  # between nodes
_IN_A_ROW = 4


class Layout(NamedTuple):
    """`routes[i, j]` is the path from the rim of node i to the rim of node j."""

    places: Points
    routes: dict[tuple[int, int], Points]

    @property
    def scale(self) -> float:
        width, height = np.ptp(self.places.real) + 6, np.ptp(self.places.imag) + 4
        return float(min(LARGEST_SCALE, WIDTH / width, _TALLEST / height))

    @property
    def collisions(self) -> int:
        """How often a route runs over a node that is not one of its ends."""
        return sum(
            int((np.abs(path[:, None] - np.delete(self.places, ends)) < 1.15).any(axis=0).sum())
            for ends, path in self.routes.items()
        )

    @property
    def tangles(self) -> tuple[bool, bool]:
        """Whether more than two routes have to swerve, and whether any two cross."""
        paths = self.routes.values()
        swerves = sum(np.abs(np.diff(p)).sum() > 1.03 * abs(p[-1] - p[0]) for p in paths)
        return bool(swerves > 2), any(
            np.abs(self.routes[one][:, None] - self.routes[other]).min() < 0.2
            for one, other in combinations(self.routes, 2)
            if not set(one) & set(other)
        )


def _levels(network: Network) -> list[list[int]]:
    """The nodes, grouped by their number of steps from the entrance."""
    arrows, count = np.array(network.routing) > 0, len(network.nodes)
    front = network.rates > 0 if isinstance(network, OpenNetwork) else np.arange(count) == 0
    levels, seen = [], front
    while front.any():
        levels.append(np.flatnonzero(front).tolist())
        front = arrows[front].any(axis=0) & ~seen
        seen = seen | front
    return levels


def _circle(count: int, least: float) -> Points:
    """Clockwise from the left."""
    radius = max(least, _ACROSS / 2 / math.sin(math.pi / max(count, 2)))
    return np.asarray(-radius * np.exp(-2j * np.pi * np.arange(count) / count), complex)


def _arrangements(network: Network) -> Iterator[Points]:
    """Round the hub of a large star, in columns, in rows that turn back, and on a circle."""
    levels, count = _levels(network), len(network.nodes)
    if [len(level) for level in levels] == [1, count - 1] and count > 5:
        turn = np.exp(1j * np.pi / (count - 1))  # leaves the left free for the entrance
        yield np.insert(_circle(count - 1, 5.5) / turn, levels[0][0], 0)
    across = max(_ACROSS, _DOWN * (max(map(len, levels)) - 1) / 2)
    columns = np.zeros(count, complex)
    for k, level in enumerate(levels):
        columns[level] = across * k + 1j * _DOWN * ((len(level) - 1) / 2 - np.arange(len(level)))
    yield columns
    if len(levels) == count:
        row, place = np.divmod(np.argsort(np.concatenate(levels)), _IN_A_ROW)
        yield _ACROSS * (np.where(row % 2, _IN_A_ROW - 1 - place, place) - 1j * row)
    if count > 2:
        yield _circle(count, min(count, 6))


def _route(start: complex, end: complex, others: Points, two_way: bool) -> Points:
    """The least bent arc that keeps clear of the other nodes."""
    t, length = np.linspace(0, 1, 101), abs(end - start)
    sags = (0.45, 1.7, 2.4) if two_way else (0, 1.7, -1.7, 2.4, -2.4, 3.2)
    arcs = [start + (end - start) * (t - 4j * sag / length * t * (1 - t)) for sag in sags]
    arc = next((a for a in arcs if (np.abs(a[:, None] - others) > 1.3).all()), arcs[0])
    return arc[(np.abs(arc - start) > 1.05) & (np.abs(arc - end) > 1.05)]


def lay_out(network: Network) -> Layout:
    """Prefer the fewest routes over nodes, then no tangle, then large type."""
    routing, layouts = np.array(network.routing), []
    pairs = [(i, j) for i, j in np.argwhere(routing).tolist() if i != j]
    for at in _arrangements(network):
        routes = {
            (i, j): _route(at[i], at[j], np.delete(at, [i, j]), routing[j, i] > 0) for i, j in pairs
        }
        layouts.append(Layout(at, routes))
    return min(layouts, key=lambda each: (each.collisions, each.tangles, -min(each.scale, 0.45)))
