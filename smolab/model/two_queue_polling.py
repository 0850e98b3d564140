"""Zorine's model: two queues with batches and feedback, and a server that readjusts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from smolab.model.errors import NoMethodError, ParameterError
from smolab.model.queue import FULL_LOAD
from smolab.model.validation import (
    FloatArray,
    distribution,
    non_negative,
    non_negative_array,
    positive,
    refuse,
    store,
    whole,
)

MAX_THRESHOLD = 1_000
MAX_BATCH = 1_000
MAX_VISITS = 1_000_000

QUEUES = ("queue 1", "queue 2")
SERVER_STATES = ("idle", "serving 1", "serving 2", "readjusting after 1", "readjusting after 2")

Choices = NDArray[np.int8]

_NEVER = 2**62
_CHECKED_AT_ONCE = 16


class Rule(ABC):
    """A switching function h(x1, x2): the queue to serve next, 1 or 2, or 0 if both are empty."""

    @property
    @abstractmethod
    def label(self) -> str:
        """A name for tables and legends."""

    @abstractmethod
    def __call__(self, x1: int, x2: int) -> int: ...

    def choices(self, shape: tuple[int, ...]) -> Choices:
        """h at every point of the lattice below `shape`."""
        rows = [[self(x1, x2) for x2 in range(shape[1])] for x1 in range(shape[0])]
        return np.array(rows, np.int8)


class LineRule(Rule):
    """A rule whose two regions are divided by a straight line."""

    @property
    @abstractmethod
    def line(self) -> tuple[int, int]:
        """(slope, level). Of two waiting queues, the first is served if x1 > slope·x2 + level."""

    def _choose(self, x1: Any, x2: Any) -> Any:
        slope, level = self.line
        return np.where((x1 > 0) & ((x1 > slope * x2 + level) | (x2 == 0)), 1, 2 * (x2 > 0))

    def __call__(self, x1: int, x2: int) -> int:
        return int(self._choose(x1, x2))

    def choices(self, shape: tuple[int, ...]) -> Choices:
        return self._choose(*np.indices(shape)).astype(np.int8)


@dataclass(frozen=True)
class Threshold(LineRule):
    """Serve queue 1 if it holds more than L customers or queue 2 is empty; else serve queue 2."""

    L: int

    def __post_init__(self) -> None:
        store(self, L=whole("The threshold L", self.L, 0, MAX_THRESHOLD))

    @property
    def label(self) -> str:
        return f"threshold {self.L}"

    @property
    def line(self) -> tuple[int, int]:
        return 0, self.L


@dataclass(frozen=True)
class FixedPriority(LineRule):
    """Serve the queue numbered `first`, 1 or 2, whenever it holds a customer."""

    first: int = 1

    def __post_init__(self) -> None:
        store(self, first=whole("first, the number of the favoured queue,", self.first, 1, 2))

    @property
    def label(self) -> str:
        return f"priority to {self.first}"

    @property
    def line(self) -> tuple[int, int]:
        return 0, 0 if self.first == 1 else _NEVER


@dataclass(frozen=True)
class LongestQueue(LineRule):
    """Serve the longer queue, or the one numbered `ties`, 1 or 2, if they are equal."""

    ties: int = 1

    def __post_init__(self) -> None:
        store(self, ties=whole("ties, the number of the queue that wins a tie,", self.ties, 1, 2))

    @property
    def label(self) -> str:
        return "longest queue" + ", ties to 2" * (self.ties == 2)

    @property
    def line(self) -> tuple[int, int]:
        return 1, self.ties - 2


@dataclass(frozen=True)
class OwnRule(Rule):
    """A user's function, checked at every point where it is asked. It is not asked at (0, 0)."""

    function: Callable[[int, int], Any]

    @property
    def label(self) -> str:
        return "own rule"

    def __call__(self, x1: int, x2: int) -> int:
        if x1 == x2 == 0:
            return 0
        try:
            chosen = self.function(x1, x2)
        except Exception as error:
            raise ParameterError(
                f"rule must be a function h(x1, x2), but h({x1}, {x2}) raises {error!r}."
            ) from error
        if isinstance(chosen, bool | np.bool_) or np.ndim(chosen) or chosen not in (1, 2):
            raise refuse(f"The rule's h({x1}, {x2})", chosen, "1 or 2, the queue to serve")
        if (x1 if chosen == 1 else x2) == 0:
            raise ParameterError(
                f"The rule's h({x1}, {x2}) is {chosen}, but that queue is empty. "
                "A rule must choose a queue that holds a customer."
            )
        return int(chosen)


@dataclass(frozen=True)
class TwoQueuePolling:
    """Two queues and one server, which readjusts after every service and then chooses by `rule`.

    Groups reach queue j in a Poisson flow of rate `group_rates[j]`. `batch_sizes[j]` lists the
    probabilities of 1, 2, 3, … customers in a group, or is a frozen discrete SciPy law. Service and
    readjustment are exponential. `routing[r][j]` is the probability that a customer served in
    queue r joins queue j; with what is left of 1 it leaves. `rule` may be a function h(x1, x2).
    """

    group_rates: Sequence[float]
    batch_sizes: Sequence[Sequence[float]]
    service_rates: Sequence[float]
    readjustment_rates: Sequence[float]
    routing: Sequence[Sequence[float]] = ((0.0, 0.0), (0.0, 0.0))
    rule: Callable[[int, int], int] = Threshold(0)

    def __post_init__(self) -> None:
        checks: dict[str, Callable[[str, Any], object]] = {
            "group_rates": _group_rate,
            "batch_sizes": _batch_law,
            "service_rates": positive,
            "readjustment_rates": positive,
            "routing": _routing_row,
        }
        store(self, **{name: pair(name, getattr(self, name), checks[name]) for name in checks})
        if not any(self.group_rates):
            raise refuse("group_rates", self.group_rates, "above 0 for at least one queue")
        _check_way_out(self.routing)
        store(self, rule=_checked_rule(self.rule))

    @property
    def switching(self) -> Rule:
        """The rule, with its label and its table of choices."""
        assert isinstance(self.rule, Rule)
        return self.rule

    def batch_moments(self, order: int) -> FloatArray:
        """The mean of the group's size to this power, for each queue."""
        return np.array([np.arange(1.0, len(f) + 1) ** order @ f for f in self.batch_sizes])

    @property
    def arrival_rates(self) -> FloatArray:
        """λ̄: the customers that reach each queue from outside in a unit of time."""
        return self.batch_moments(1) * self.group_rates

    @property
    def visit_rates(self) -> FloatArray:
        """γ: the same with feedback counted. It solves γ = λ̄ + Qᵀγ."""
        return self.arrival_rates @ _visits(self.routing)

    @property
    def act_times(self) -> FloatArray:
        """t: the mean length of a service and its readjustment, for each queue."""
        return 1 / np.array(self.service_rates) + 1 / np.array(self.readjustment_rates)

    @cached_property
    def load(self) -> float:
        """The work offered in a unit of time. Under any rule, a steady state needs less than 1."""
        return float(self.visit_rates @ self.act_times)

    @property
    def is_stable(self) -> bool:
        return self.load < FULL_LOAD

    @property
    def overloaded(self) -> NDArray[np.bool_]:
        """Which queues grow without bound. A favoured queue may stay finite in overload."""
        if self.is_stable:
            return np.zeros(2, bool)
        if not isinstance(self.rule, LineRule):
            raise NoMethodError(
                f"The load is {self.load:.4g}, so the number in the system grows without bound. "
                "Which queue holds them cannot be told for a rule of one's own."
            )
        growing = self.visit_rates > 0
        slope, level = self.rule.line
        if slope == 0:
            r = int(level == _NEVER)
            alone = self.arrival_rates[r] * self.act_times[r] / (1 - self.routing[r][r])
            growing[r] = alone >= FULL_LOAD
        return growing

    def under(self, rule: Callable[[int, int], int]) -> Self:
        """The same system under another rule."""
        return replace(self, rule=rule)

    def at_load(self, load: float) -> Self:
        """The same system with both group rates scaled alike, so that its load is `load`."""
        factor = positive("load", load) / self.load
        return replace(self, group_rates=[factor * rate for rate in self.group_rates])


def checked_system(system: object) -> TwoQueuePolling:
    if not isinstance(system, TwoQueuePolling):
        raise refuse("system", system, "a TwoQueuePolling(...)")
    return system


def pair(name: str, values: Any, check: Callable[[str, Any], Any]) -> tuple[Any, Any]:
    """One checked value for each queue."""
    is_list = isinstance(values, list | tuple) or (isinstance(values, np.ndarray) and values.ndim)
    if not is_list or len(values) != 2:
        raise refuse(name, values, "a list of two entries, one for each queue")
    return check(f"{name}[0]", values[0]), check(f"{name}[1]", values[1])


def _group_rate(name: str, rate: Any) -> float:
    return non_negative(name, rate) and positive(name, rate)


def _batch_law(name: str, law: Any) -> tuple[float, ...]:
    if hasattr(law, "pmf"):
        law = _listed(name, law)
    elif not isinstance(law, list | tuple | np.ndarray):
        raise refuse(name, law, "a list of the probabilities of sizes 1, 2, …, such as [1]")
    return tuple(np.trim_zeros(distribution(name, law, MAX_BATCH), "b").tolist())


def _listed(name: str, law: Any) -> FloatArray:
    """A SciPy law's probabilities, as far as they add to its second moment in double precision."""
    sizes = np.arange(1, MAX_BATCH + 1)
    try:
        chances, wanted = law.pmf(sizes), law.moment(2)
    except TypeError:
        raise refuse(name, law, "a law with its parameters, such as stats.geom(0.5)") from None
    beyond = np.cumsum((sizes**2 * chances)[::-1])[::-1]
    if not (abs(chances.sum() - 1) <= 1e-9 and math.isclose(beyond[0], wanted, rel_tol=1e-9)):
        raise ParameterError(
            f"{name} must be a law on the sizes from 1 to {MAX_BATCH:,}, but this one gives "
            "weight to sizes outside that range."
        )
    return chances[beyond > 1e-16 * beyond[0]]


def _routing_row(name: str, row: Any) -> tuple[float, ...]:
    chances = non_negative_array(name, pair(name, row, non_negative), 2)
    if chances.sum() > 1 + 1e-9:
        raise refuse(f"The sum of {name}", float(chances.sum()), "at most 1")
    return tuple((chances / max(chances.sum(), 1)).tolist())


def _visits(routing: Sequence[Sequence[float]]) -> FloatArray:
    """(I − Q)⁻¹, written out so that a queue which cannot be reached gets exactly 0."""
    (p11, p12), (p21, p22) = routing
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.array([[1 - p22, p12], [p21, 1 - p11]]) / ((1 - p11) * (1 - p22) - p12 * p21)


def _check_way_out(routing: Sequence[Sequence[float]]) -> None:
    services = _visits(routing).sum(axis=1)
    if not ((services > 0) & (services <= MAX_VISITS)).all():
        right = f"such that every customer leaves, after at most {MAX_VISITS:,} services on average"
        raise refuse("routing", routing, right)


def _checked_rule(rule: Any) -> Rule:
    if isinstance(rule, type) and issubclass(rule, Rule):
        raise ParameterError(f"rule needs its brackets: write {rule.__name__}(...).")
    if not callable(rule):
        kinds = "Threshold(L), FixedPriority(1), LongestQueue() or a function h(x1, x2)"
        raise refuse("rule", rule, kinds)
    if isinstance(rule, Rule):
        return rule
    own = OwnRule(rule)
    own.choices((_CHECKED_AT_ONCE, _CHECKED_AT_ONCE))
    return own
