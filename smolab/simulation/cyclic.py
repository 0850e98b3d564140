"""Running the cyclic kernel: its memory, and the arrivals and variates that it asks for."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

import numpy as np

from smolab.model.cyclic import Cyclic
from smolab.model.errors import ConvergenceError, ParameterError
from smolab.model.law import Law
from smolab.model.validation import FloatArray
from smolab.simulation import cyclic_kernel, kernel
from smolab.simulation.kernel import Records
from smolab.simulation.pool import grown
from smolab.simulation.streams import BLOCK, Arrivals, Draws, Purpose, generator

ROUNDS_FOLLOWED = 32
MAX_HOPS_PER_ARRIVAL = 100_000


def _long_switchover(law: Law) -> float:
    """E[S³]/E[S²]: the length of those switchovers that make up the mean residual."""
    try:
        third = law.moment(3)
    except ConvergenceError:
        return math.inf
    return third / law.moment(2) if math.isfinite(third) else math.inf


def _followed(order: Cyclic, classes: int, mean_gap: float) -> float:
    """For how long before an arrival the server is followed through an empty system.

    Constant rounds repeat exactly. Random ones are followed until their start is forgotten.
    """
    empty_round = order.empty_round(classes)[0]
    if not order.is_random:
        return empty_round
    laws = [law for law in order.switchovers(classes) if law is not None]
    followed = ROUNDS_FOLLOWED * max(empty_round, *map(_long_switchover, laws))
    if classes * min(followed, mean_gap) / empty_round > MAX_HOPS_PER_ARRIVAL:
        raise ParameterError(
            "The switchovers are so short, and their tails so heavy, that an idle server would "
            f"have to be followed through more than {MAX_HOPS_PER_ARRIVAL:,} of them for each "
            "arrival. Use a law with a lighter tail, or switchover=None."
        )
    return followed


def _sampler(
    law: Law | None, seed: int, purpose: Purpose, index: int
) -> Callable[[int], FloatArray]:
    return np.zeros if law is None else partial(law.sample, generator(seed, purpose, index))


class CyclicStation:
    """The server and its lines, for one run. `mean_gap` is the mean time between arrivals.

    `endless` maps each overloaded class to its service law. Such a line is never empty, and stores
    nobody: a customer is made up whenever the server wants one.
    """

    def __init__(
        self, order: Cyclic, *, classes: int, seed: int, mean_gap: float, endless: Mapping[int, Law]
    ) -> None:
        switchovers = order.switchovers(classes)
        self._followed = 0.0 if endless else _followed(order, classes, mean_gap)
        self._draws = Draws(
            [_sampler(law, seed, Purpose.CHOICE, 1 + k) for k, law in enumerate(switchovers)]
            + [_sampler(endless.get(k), seed, Purpose.SERVICE, k) for k in range(classes)]
        )
        self._lines = np.zeros(classes, cyclic_kernel.LINE)
        self._lines["limit"] = np.minimum(order.limits(classes), kernel.UNLIMITED)
        self._lines["gated"] = [visit == "gated" for visit in order.visits(classes)]
        self._lines["endless"] = [k in endless for k in range(classes)]
        self._lines["has_switchover"] = [law is not None for law in switchovers]
        self._state = np.zeros(1, cyclic_kernel.STATE)
        self._state["allowance"] = cyclic_kernel.NOT_BEGUN
        self._pool = np.zeros(0, cyclic_kernel.WAITING)
        self._grow()

    def _grow(self) -> None:
        """Double the pool, which is full."""
        old = len(self._pool)
        self._pool, self._state["free"] = grown(self._pool), old
        following = np.arange(old + 1, len(self._pool))
        self._pool["next"][old:] = np.append(following, cyclic_kernel.NO_SLOT)

    def departures(self, arrivals: Iterable[Arrivals]) -> Iterator[Records]:
        """Blocks of customers who have left. Each block reuses the last one's array."""
        state, out = self._state[0], np.zeros(BLOCK, kernel.CUSTOMER)
        coming, any_endless = iter(arrivals), bool(self._lines["endless"].any())
        block = nobody = Arrivals.blank(0)
        need = kernel.NEED_ARRIVALS
        while need != kernel.FINISHED:
            need = cyclic_kernel.go_round(
                self._state,
                self._lines,
                self._pool,
                block,
                self._draws.values,
                self._draws.used,
                self._followed,
                any_endless,
                out,
            )
            if need == kernel.POOL_FULL:
                self._grow()
            elif need == kernel.NEED_DRAWS:
                self._draws.refill(state["spent_row"])
            elif need == kernel.NEED_ARRIVALS:
                block = next(coming, nobody)
                state["next_arrival"], state["closed"] = 0, block is nobody
            else:
                yield out[: state["written"]]
                state["written"] = 0


def warm_up() -> None:
    """Compile the kernel on one customer."""
    station = CyclicStation(Cyclic(), classes=1, seed=0, mean_gap=1.0, endless={})
    next(station.departures([Arrivals(np.ones(1), np.zeros(1, np.int64), np.ones(1))]))
