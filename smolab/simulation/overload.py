"""Finding the first line that the servers cannot keep up with.

Where work is conserved, the loads tell. Where it is repeated, redrawn or dropped, the simulator
finds out for itself: it gives a suspect line an endless backlog, and sees whether customers then
leave faster than they would arrive.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smolab.model.queue import FULL_LOAD, Queue
from smolab.model.validation import IntArray
from smolab.simulation.estimates import ratio
from smolab.simulation.kernel import Records
from smolab.simulation.measures import server_share
from smolab.simulation.pool import TooManyPresentError
from smolab.simulation.tally import Tally


class Attempt(NamedTuple):
    """A finished run, in which `starved_line` (if any) had an endless backlog."""

    tally: Tally
    records: Records | None
    starved_line: int | None
    doubts: tuple[str, ...] = ()


def _ranks(queue: Queue) -> IntArray:
    return np.array(queue.discipline.ranks(len(queue.classes)))


def _overloaded_by_loads(queue: Queue) -> int | None:
    through = np.bincount(_ranks(queue), queue.loads).cumsum() / queue.servers
    if not queue.discipline.conserves_work:
        through = through[:1]  # only the top line is never interrupted
    # With nothing random in it, a server that is exactly full still keeps up.
    chance = np.bincount(_ranks(queue), [c.interarrival.cv + c.service.cv for c in queue.classes])
    limits = np.where(chance.cumsum() > 0, FULL_LOAD, 1 / FULL_LOAD)
    return next((line for line, load in enumerate(through) if load >= limits[line]), None)


def _suspect(queue: Queue, tally: Tally, cleared: int, starved_line: int | None) -> int | None:
    """The first line after `cleared` that uses up the servers' time, or waits for much of the run.

    The second sign is for a line so far behind that it was served only when arrivals had stopped.
    """
    ranks, share = _ranks(queue), server_share(queue, tally)
    waits = ratio(tally.sums["wait"], tally.sums["admitted"]).mean
    is_stuck = waits > 0.01 * tally.durations.sum(axis=0)
    for line in range(cleared + 1, ranks.max() + 1 if starved_line is None else starved_line):
        if share.weighted_sum(ranks <= line).high >= FULL_LOAD or is_stuck[ranks == line].any():
            return line
    return None


def settled_attempt(queue: Queue, attempt: Callable[[int | None], Attempt]) -> Attempt:
    """Call `attempt(starved_line)` as often as it takes to find the right line, if there is one."""
    if queue.waiting_room is not None:
        return attempt(None)
    by_loads = _overloaded_by_loads(queue)
    if queue.discipline.conserves_work or by_loads is not None:
        return attempt(by_loads)
    return _settled_by_trial(queue, attempt, None)


def _settled_by_trial(
    queue: Queue, attempt: Callable[[int | None], Attempt], starved_line: int | None
) -> Attempt:
    try:
        result = attempt(starved_line)
    except TooManyPresentError as overflow:
        if overflow.line == 0:
            raise
        trial, is_overloaded = _try_starved(queue, attempt, overflow.line)
        if not is_overloaded:
            raise
        return trial
    line: int | None = 0
    while line is not None and (line := _suspect(queue, result.tally, line, starved_line)):
        trial, is_overloaded = _try_starved(queue, attempt, line)
        if is_overloaded:
            return trial
        result = result._replace(doubts=result.doubts + trial.doubts)
    return result


def _try_starved(
    queue: Queue, attempt: Callable[[int | None], Attempt], line: int
) -> tuple[Attempt, bool]:
    """The run with `line` backlogged, and whether it or a line above it is overloaded."""
    trial = _settled_by_trial(queue, attempt, line)
    if trial.starved_line != line:
        return trial, True
    members = _ranks(queue) == line
    capacity = ratio(trial.tally.sums["admitted"], trial.tally.durations).weighted_sum(members)
    demand = queue.rates @ members
    if capacity.covers(demand):
        doubt = (
            f"Class {members.argmax() + 1} is at the very edge of overload, and this run cannot "
            "tell on which side."
        )
        trial = trial._replace(doubts=(*trial.doubts, doubt))
    return trial, bool(capacity.mean * FULL_LOAD <= demand)
