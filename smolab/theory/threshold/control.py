"""The rule of least holding cost: by Klimov's index, and independently by policy iteration."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from smolab.model.errors import ConvergenceError
from smolab.model.two_queue_polling import (
    Choices,
    FixedPriority,
    Rule,
    TwoQueuePolling,
    checked_system,
    pair,
)
from smolab.model.validation import FloatArray, non_negative, positive, whole
from smolab.theory.threshold.chain import require_steady_state
from smolab.theory.threshold.lattice import Lattice, factorised, first_shape, widened

MOST_IMPROVEMENTS = 100
MAX_WINDOW = 100
TOLERANCE = 1e-7


def klimov_indices(system: TwoQueuePolling, costs: Sequence[float] = (1, 1)) -> FloatArray:
    """For each queue, the holding cost that an act removes, per unit of the act's time."""
    c = np.array(pair("costs", costs, non_negative))
    return (c - np.array(checked_system(system).routing) @ c) / system.act_times


def klimov_rule(system: TwoQueuePolling, costs: Sequence[float] = (1, 1)) -> FixedPriority:
    """Priority to the queue of the larger index. No rule has a lower mean holding cost."""
    return FixedPriority(1 + int(np.argmax(klimov_indices(system, costs))))


@dataclass(frozen=True, eq=False)
class OptimalPolicy(Rule):
    """The best choice `table[x1, x2]`, and the least mean holding `cost`.

    It can serve as a rule: beyond its table it does as at the nearest point of the table.
    """

    table: Choices = field(repr=False)
    cost: float

    @property
    def label(self) -> str:
        return "optimal policy"

    def __call__(self, x1: int, x2: int) -> int:
        last = len(self.table) - 1
        return int(self.table[min(x1, last), min(x2, last)])


class _Worth(NamedTuple):
    """A policy, evaluated. The last two have a first axis for the box's two far edges."""

    cost: float
    dearer: FloatArray  # by how much serving queue 1 at (x1, x2) costs more than serving queue 2
    edge_rate: FloatArray  # events on the edge in a unit of time
    edge_events: FloatArray  # events on the edge, from a choice at (x1, x2) until the server idles


def _evaluated(lattice: Lattice, choices: Choices, costs: FloatArray) -> _Worth:
    rates = lattice.generator(choices)
    x = np.array([lattice.x1, lattice.x2])
    on_edge = (x + 1 == np.reshape(lattice.shape, (2, 1))) * -rates.diagonal()
    accruing = np.vstack([np.ones(lattice.size), costs @ x, on_edge])
    # What accrues until the server next idles. A cycle from idle to idle gives the mean rates.
    totals = np.zeros_like(accruing)
    totals[:, 1:] = factorised(rates[1:, 1:]).solve(accruing[:, 1:].T).T
    cycle = totals @ rates[[0]].toarray()[0]
    means = cycle / (1 + cycle[0])
    values = lattice.spread(totals[1] - means[1] * totals[0])
    edge_events = lattice.spread(totals[2:]).max(axis=1)
    return _Worth(float(means[1]), values[1] - values[2], means[2:], edge_events)


def _improved(choices: Choices, dearer: FloatArray, margin: float) -> Choices:
    """The cheaper choice wherever there are two and the gap is over `margin`."""
    better = np.where(dearer > margin, 2, np.where(dearer < -margin, 1, choices)).astype(np.int8)
    better[0], better[:, 0] = choices[0], choices[:, 0]
    return better


def _iterated(
    lattice: Lattice, choices: Choices, costs: FloatArray, size: int, margin: float
) -> _Worth:
    """Improve until nothing changes, or only what is too far away to matter to the table."""
    worth = _evaluated(lattice, choices, costs)
    for _ in range(MOST_IMPROVEMENTS):
        better = _improved(choices, worth.dearer, margin)
        if np.array_equal(better, choices):
            return worth
        choices, before, worth = better, worth, _evaluated(lattice, better, costs)
        moved = abs(worth.dearer - before.dearer)[1:size, 1:size]
        is_still = (moved <= _allowed(worth, size, margin)).all()
        if is_still and before.cost - worth.cost <= TOLERANCE * worth.cost:
            return worth
    raise ConvergenceError(f"Policy iteration did not settle in {MOST_IMPROVEMENTS} steps.")


def _allowed(worth: _Worth, size: int, margin: float) -> FloatArray:
    """How far each choice's worth may be out without changing the table."""
    return np.maximum(0.1 * abs(worth.dearer[1:size, 1:size]), margin)


def optimal_policy(
    system: TwoQueuePolling, costs: Sequence[float] = (1, 1), up_to: int = 10
) -> OptimalPolicy:
    """The best choices for queues of up to `up_to`, by improving the system's own rule.

    At its edge a truncated chain rewards losing customers. So the box grows until the edge is too
    rarely met to sway the cost or the table. Where two choices tie, the rule's own stands.
    """
    require_steady_state(system)
    c = np.array(pair("costs", costs, positive))
    size = whole("up_to", up_to, 1, MAX_WINDOW) + 1
    # One more customer costs about this much for each customer who is already there.
    unit = c.max() * (system.load / system.arrival_rates.sum() + system.act_times.max())
    unit /= 1 - system.load
    margin, own = TOLERANCE * unit, system.switching.choices((size, size))
    shape, rule = first_shape(system, (size, size)), system.switching
    while True:  # Lattice refuses a box that is too large
        lattice = Lattice(system, shape)
        worth = _iterated(lattice, rule.choices(lattice.shape), c, size, margin)
        table = _improved(own, worth.dearer[:size, :size], 10 * margin)
        rule = OptimalPolicy(table, worth.cost)
        gain = unit * sum(shape)  # from losing one customer
        sway = gain * worth.edge_events[:, 1:size, 1:size] / _allowed(worth, size, margin)
        doubts = np.maximum(sway.max(axis=(1, 2)), gain * worth.edge_rate / TOLERANCE / worth.cost)
        if doubts.sum() <= 1:
            return rule
        shape = widened(shape, doubts, 1)
