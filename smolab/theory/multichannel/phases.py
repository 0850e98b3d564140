"""M/Ek/n and its relatives, exactly: every microstate of a mixture of Erlang laws is kept."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smolab.model.errors import NoMethodError
from smolab.model.laws import Erlang
from smolab.model.validation import FloatArray
from smolab.theory.multichannel.fits import microstates
from smolab.theory.multichannel.levels import Levels, steady_state
from smolab.theory.multichannel.occupancy import OVERLOADED, Occupancy, empty, is_overloaded

# The work grows as the cube of the widest level, and at this width takes a few seconds.
MAX_MICROSTATES = 1001
MAX_LEVELS = 300

Mixture = Mapping[Erlang, float]  # each branch, and its probability
Microstate = tuple[int, ...]  # the phase of each busy server, in rising order


class _Phase(NamedTuple):
    rate: float
    entry: float  # the probability that a service starts here
    is_last: bool


def _with(state: Microstate, phase: int) -> Microstate:
    return tuple(sorted((*state, phase)))


@dataclass(frozen=True)
class _MicrostateLevels(Levels):
    phases: tuple[_Phase, ...]

    @cached_property
    def _places(self) -> list[dict[Microstate, int]]:
        """For each number of busy servers, where each microstate stands in the vector."""
        spreads = (
            itertools.combinations_with_replacement(range(len(self.phases)), busy)
            for busy in range(self.servers + 1)
        )
        return [{state: i for i, state in enumerate(states)} for states in spreads]

    def _starts(self, level: int) -> FloatArray:
        """The probabilities of where one more service starts."""
        here, there = self._places[level : level + 2]
        block = np.zeros((len(here), len(there)))
        entries = [(i, phase.entry) for i, phase in enumerate(self.phases) if phase.entry]
        for (state, row), (i, entry) in itertools.product(here.items(), entries):
            block[row, there[_with(state, i)]] = entry
        return block

    def _ends_of_phases(self, level: int, *, last: bool) -> FloatArray:
        """The rates at which a server ends its `last` phase, or else moves to its next."""
        here, there = self._places[level], self._places[level - last]
        block = np.zeros((len(here), len(there)))
        for state, row in here.items():
            for i, count in Counter(state).items():
                if self.phases[i].is_last == last:
                    place = state.index(i)
                    others = state[:place] + state[place + 1 :]
                    after = others if last else _with(others, i + 1)
                    block[row, there[after]] = count * self.phases[i].rate
        return block

    def arrival(self, level: int) -> FloatArray:
        return self.offered * self._starts(level)

    def local(self, level: int) -> FloatArray:
        working = [sum(self.phases[i].rate for i in state) for state in self._places[level]]
        return self._ends_of_phases(level, last=False) - np.diag(self.offered + np.array(working))

    def departure(self, level: int) -> FloatArray:
        if level <= self.servers:
            return self._ends_of_phases(level, last=True)
        return self.departure(self.servers) @ self._starts(self.servers - 1)

    def summing(self, size: int) -> FloatArray:
        return np.ones(size)

    def conserve(self, censored: FloatArray, departure: FloatArray) -> None:
        np.fill_diagonal(censored, 0)
        np.fill_diagonal(censored, -censored.sum(axis=1) - departure.sum(axis=1))


def count_phases(mixture: Mixture) -> int:
    return sum(branch.phases for branch in mixture)


def is_small_enough(servers: int, phases: int) -> bool:
    """Whether `phase_service` takes a system of this size."""
    in_reach = servers <= MAX_LEVELS and phases <= MAX_MICROSTATES
    return in_reach and microstates(servers, phases) <= MAX_MICROSTATES


def phase_service(offered: float, servers: int, mixture: Mixture) -> Occupancy:
    """M/G/n where service is one of several Erlang laws, picked with the given probabilities."""
    if is_overloaded(offered, servers):
        return OVERLOADED
    if offered == 0:
        return empty()
    if not is_small_enough(servers, count_phases(mixture)):
        raise NoMethodError(
            f"{servers:,} servers with {count_phases(mixture):,} phases are past the exact "
            f"method's limits of {MAX_LEVELS} servers and {MAX_MICROSTATES:,} microstates a level. "
            "solve(queue) will use a fit instead."
        )
    mean = math.fsum(chance * branch.mean for branch, chance in mixture.items())
    phases = tuple(
        _Phase(branch.phases * mean / branch.mean, chance * (i == 0), i == branch.phases - 1)
        for branch, chance in mixture.items()
        for i in range(branch.phases)
    )
    return steady_state(_MicrostateLevels(offered, int(servers), phases))


def erlang_service(offered: float, servers: int, phases: int) -> Occupancy:
    """M/Ek/n, with k = `phases`."""
    return phase_service(offered, servers, {Erlang(1, phases): 1.0})
