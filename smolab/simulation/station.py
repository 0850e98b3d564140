"""Running the kernel: its memory, and the blocks of arrivals and variates that it asks for."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from smolab.model.disciplines import LIFO, AbsolutePriority, Discipline, RandomOrder
from smolab.model.law import Law
from smolab.model.mixed_priority import interrupting_ranks
from smolab.simulation import kernel
from smolab.simulation.kernel import Records
from smolab.simulation.pool import grown
from smolab.simulation.streams import BLOCK, Arrivals, Draws, Purpose, generator
from smolab.simulation.uninterrupted import serve_uninterrupted

_INTERRUPTIONS = {
    "resume": kernel.RESUME,
    "repeat": kernel.REPEAT,
    "resample": kernel.RESAMPLE,
    "drop": kernel.DROP,
}


class Station:
    """Servers and their lines, for one run.

    `services` are the classes' laws, needed only to resample. The line `backlog_line`, if any,
    never empties: it stands for an overloaded class without storing its endless queue.
    """

    def __init__(
        self,
        discipline: Discipline,
        *,
        classes: int,
        servers: int,
        waiting_room: int | None,
        seed: int,
        services: Sequence[Law] = (),
        backlog_line: int | None = None,
        trace: bool = False,
    ) -> None:
        order, interruption = kernel.OLDEST, kernel.NEVER
        self._held_line = np.array(interrupting_ranks(discipline, classes), np.int64)
        self._draws = Draws([])
        if isinstance(discipline, LIFO):
            order = kernel.NEWEST
        elif isinstance(discipline, RandomOrder):
            order = kernel.ANY
            self._draws = Draws([generator(seed, Purpose.CHOICE).random])
        elif isinstance(discipline, AbsolutePriority):
            interruption = _INTERRUPTIONS[discipline.interrupted]
        elif self._held_line.any():
            interruption = kernel.RESUME
        if interruption == kernel.RESAMPLE:
            self._draws = Draws(
                [
                    partial(law.sample, generator(seed, Purpose.RESAMPLING, k))
                    for k, law in enumerate(services)
                ]
            )
        room = kernel.UNLIMITED if waiting_room is None else waiting_room
        endless = -1 if backlog_line is None else backlog_line
        self._rules = kernel.Rules(order, interruption, room, endless, trace)
        self._line_of = np.array(discipline.ranks(classes), np.int64)
        lines = self._line_of.max() + 1
        self._state = np.zeros(1, kernel.STATE)
        self._state["settled"] = -1
        self._pool = np.zeros(0, kernel.CUSTOMER)
        self._free = np.zeros(0, np.int64)
        self._lines = np.zeros((lines, 0), np.int32)
        self._heads, self._lengths, self._serving = np.zeros((3, lines), np.int64)
        leaves = 1 << (servers - 1).bit_length()
        self._ends = np.full(2 * leaves, np.inf)
        self._slots, self._idle = np.zeros(servers, np.int64), np.arange(servers, dtype=np.int64)
        self._grow()

    def _grow(self) -> None:
        """Double the pool, which is full, and the rings with it."""
        old = len(self._pool)
        self._pool = grown(self._pool, int(self._lengths.argmax()))
        size = len(self._pool)
        self._free = np.arange(size - 1, -1, -1, dtype=np.int64)
        self._state["free"] = size - old
        lines = np.zeros((len(self._lines), size), np.int32)
        for line, (head, length) in enumerate(zip(self._heads, self._lengths, strict=True)):
            lines[line, :length] = np.roll(self._lines[line], -head)[:length]
        self._lines, self._heads[:] = lines, 0

    def departures(
        self, arrivals: Iterable[Arrivals], backlog: Iterable[Arrivals] = ()
    ) -> Iterator[Records]:
        """Blocks of customers who have left. Each block reuses the last one's array."""
        if self._rules[:4] == (kernel.OLDEST, kernel.NEVER, kernel.UNLIMITED, -1):
            return serve_uninterrupted(arrivals, self._line_of, servers=len(self._slots))
        return self._by_events(arrivals, backlog)

    def _by_events(
        self, arrivals: Iterable[Arrivals], backlog: Iterable[Arrivals]
    ) -> Iterator[Records]:
        state, out = self._state[0], np.zeros(BLOCK, kernel.CUSTOMER)
        coming, waiting = iter(arrivals), iter(backlog)
        block = backlog_block = nobody = Arrivals.blank(0)
        while True:
            need = kernel.advance(
                self._rules,
                self._line_of,
                self._held_line,
                self._state,
                self._pool,
                self._free,
                self._lines,
                self._heads,
                self._lengths,
                self._serving,
                self._ends,
                self._slots,
                self._idle,
                block,
                backlog_block,
                self._draws.values,
                self._draws.used,
                out,
            )
            if need == kernel.NEED_ARRIVALS:
                block = next(coming, nobody)
                state["next_arrival"], state["closed"] = 0, block is nobody
            elif need == kernel.NEED_BACKLOG:
                backlog_block, state["next_backlog"] = next(waiting), 0
            elif need == kernel.NEED_DRAWS:
                self._draws.refill(state["spent_row"])
            elif need == kernel.POOL_FULL:
                self._grow()
            else:
                yield out[: state["written"]]
                state["written"] = 0
                if need == kernel.FINISHED:
                    return
