"""Cyclic order: a line for each class, and one server that visits the lines in turn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smolab.model.disciplines import Discipline
from smolab.model.errors import NoMethodError
from smolab.model.law import Law
from smolab.model.queue import FULL_LOAD, MAX_CLASSES, Queue
from smolab.model.scipy_law import as_law
from smolab.model.validation import FloatArray, refuse, store, whole

MAX_PER_VISIT = 1_000_000

Visit = str | int


def _is_list(given: object) -> bool:
    return isinstance(given, Sequence | np.ndarray) and not isinstance(given, str)


def _checked_visit(name: str, visit: Any) -> Visit:
    if not isinstance(visit, str):
        return whole(f'{name} (unless "exhaustive" or "gated")', visit, 1, MAX_PER_VISIT)
    if visit not in ("exhaustive", "gated"):
        raise refuse(name, visit, '"exhaustive", "gated" or the most customers to serve in a visit')
    return visit


def _checked_switchover(name: str, law: Any) -> Law | None:
    if isinstance(law, int | float):
        raise refuse(name, law, "a law, such as Deterministic(0.5), or None for no time at all")
    return None if law is None else as_law(name, law)


@dataclass(frozen=True)
class Cyclic(Discipline):
    """One server visits the classes' lines in turn, and serves each in order of arrival.

    `visit` says when it moves on:
    - "exhaustive": when the line is empty;
    - "gated": when it has served those whom it found there;
    - a number k: when it has served k, or the line is empty.
    `switchover[i]` is the law of the time from leaving line i to reaching the next, or None.
    Each may be a list with an entry for each class, or one value for all.

    The server reaches the first line at time 0, and goes round whether or not anybody waits. With
    no switchover at all it rests in an empty system, just past the line that it served last.
    """

    visit: Visit | Sequence[Visit] = "exhaustive"
    switchover: Any = None

    def __post_init__(self) -> None:
        for name, checked in (("visit", _checked_visit), ("switchover", _checked_switchover)):
            given = getattr(self, name)
            if _is_list(given):
                whole(f"The length of {name}", len(given), 1, MAX_CLASSES)
                value: object = tuple(checked(f"{name}[{i}]", x) for i, x in enumerate(given))
            else:
                value = checked(name, given)
            store(self, **{name: value})

    def visits(self, classes: int) -> list[Visit]:
        """Each line's rule."""
        return [self.visit] * classes if isinstance(self.visit, Visit) else list(self.visit)

    def limits(self, classes: int) -> FloatArray:
        """The most customers that a visit to each line serves, or inf."""
        return np.array(
            [math.inf if isinstance(v, str) else v for v in self.visits(classes)], float
        )

    def switchovers(self, classes: int) -> list[Law | None]:
        """The law of the switchover that follows each line's visit."""
        return list(self.switchover) if _is_list(self.switchover) else [self.switchover] * classes

    def _laws(self, classes: int) -> list[Law]:
        return [law for law in self.switchovers(classes) if law is not None]

    def empty_round(self, classes: int) -> tuple[float, float]:
        """The mean and the variance of a round in which nobody is served."""
        laws = self._laws(classes)
        return math.fsum(law.mean for law in laws), math.fsum(law.variance for law in laws)

    @property
    def label(self) -> str:
        names = [v if isinstance(v, str) else f"{v}-limited" for v in self.visits(1)]
        return "cyclic, " + (names[0] if len(set(names)) == 1 else " / ".join(names))

    @property
    def class_count(self) -> int | None:
        return next((len(x) for x in (self.visit, self.switchover) if isinstance(x, tuple)), None)

    @property
    def conserves_work(self) -> bool:
        return not self._laws(1)

    @property
    def is_random(self) -> bool:
        return self.empty_round(1)[1] > 0

    def ranks(self, classes: int) -> list[int]:
        # Any answer would let a method for priorities take this for one of its own disciplines.
        raise NoMethodError(
            "This method needs classes in order of priority, and cyclic order has none. "
            "Use simulate(queue) on a Queue with one server."
        )

    def check(self, classes: int, servers: int) -> None:
        if servers != 1:
            raise refuse("servers", servers, "1 under Cyclic")
        lengths = len(self.visits(classes)), len(self.switchovers(classes))
        for name, length in zip(("visit", "switchover"), lengths, strict=True):
            if length != classes:
                raise refuse(f"The length of {name}", length, f"{classes}, one for each class")

    def check_waiting_room(self, places: int | None) -> None:
        if places is not None:
            raise refuse("waiting_room", places, "None (unlimited) under Cyclic")


class Balance(NamedTuple):
    """The mean round, and which lines get more customers in it than a visit can take away."""

    cycle: float
    overloaded: NDArray[np.bool_]


def balance(queue: Queue, order: Cyclic) -> Balance:
    """Solve c = s + Σ b·min(λc, k): a round is its switchovers and its visits.

    Limited lines fill in order of λ/k, and a full one holds the server for k·b in every round.
    """
    count = len(queue.classes)
    limits = order.limits(count)
    pressure = queue.rates / limits
    fixed, overloaded = order.empty_round(count)[0], np.zeros(count, bool)
    for k in np.argsort(-pressure, kind="stable"):
        load = math.fsum(queue.loads[~overloaded])
        if load + pressure[k] * fixed < FULL_LOAD:
            return Balance(fixed / (1 - load), overloaded)
        if math.isinf(limits[k]):
            return Balance(math.inf, np.ones(count, bool))
        overloaded[k] = True
        fixed += float(limits[k] * queue.mean_services[k])
    return Balance(fixed, overloaded)


def without_share(queue: Queue, order: Cyclic) -> NDArray[np.bool_]:
    """The lines whose share of the server's time need not settle.

    When several unlimited lines overload the server, each visit is a large part of all the past.
    """
    unlimited = np.isinf(order.limits(len(queue.classes)))
    return unlimited & (unlimited.sum() > 1 and math.isinf(balance(queue, order).cycle))
