"""Searching the consistent priority matrices for the one that a judge likes best.

A candidate is held as two rows: each class's rank, and how many ranks interrupt it.
"""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from smolab.model.mixed_priority import MixedPriority, from_ranks
from smolab.model.validation import FloatArray, IntArray, refuse

MOST_FOR_EXHAUSTIVE = 5
MOST_CLASSES = 12
TIE = 1e-9

# From candidates, the place of the first among the best, and its speed or cost.
Judge = Callable[[IntArray], tuple[int, float]]


class Found(NamedTuple):
    discipline: MixedPriority
    exhaustive: bool
    matrices_tried: int
    score: float


def search(judge: Judge, urgencies: list[FloatArray], interruptions: bool) -> Found:
    """Try everything, or else descend from FIFO and from the orders that sort `urgencies`."""
    if not isinstance(interruptions, bool | np.bool_):
        raise refuse("interruptions", interruptions, "True or False")
    count = len(urgencies[0])
    if count <= MOST_FOR_EXHAUSTIVE:
        candidates = _all_candidates(count, bool(interruptions))
        place, score = judge(candidates)
        return Found(from_ranks(*candidates[place]), True, len(candidates), score)

    zeros = np.zeros(count, np.int64)
    orders = [np.argsort(np.argsort(values, kind="stable")) for values in urgencies]
    starts = [(zeros, zeros), *((ranks, zeros) for ranks in orders)]
    starts += [(ranks, ranks) for ranks in orders if interruptions]
    tried, ends = 0, []
    for start in starts:
        best, record = np.array(start), np.inf
        while True:
            candidates = _neighbours(best, interruptions)
            tried += len(candidates)
            place, score = judge(candidates)
            if score >= record * (1 - TIE):
                break
            best, record = candidates[place], score
        ends.append((record, best))
    record, best = min(ends, key=lambda end: end[0])
    return Found(from_ranks(*best), False, tried, record)


def _simplest_first(candidates: IntArray) -> IntArray:
    """So that a tie goes to the fewest absolute priorities, and then to the fewest relative."""
    rank = candidates[:, 0, :, None]
    priorities, absolute = ((rank < candidates[:, row, None, :]).sum(axis=(1, 2)) for row in (0, 1))
    return candidates[np.lexsort((priorities, absolute))]


@cache
def _all_candidates(count: int, interruptions: bool) -> IntArray:
    candidates = [
        (ranks, interrupters)
        for ranks in product(range(count), repeat=count)
        if len(set(ranks)) == max(ranks) + 1
        for interrupters in product(*(range(rank + 1 if interruptions else 1) for rank in ranks))
    ]
    return _simplest_first(np.array(candidates))


def _neighbours(candidate: IntArray, interruptions: bool) -> IntArray:
    """Every way to give one class another rank, shared or its own, and other interrupters.

    Ranks are spread out first, to leave a free one on each side of every group.
    """
    spread = np.array([2 * candidate[0] + 1, 2 * candidate[1]])
    moved = []
    for k, rank in product(range(spread.shape[1]), range(spread.max() + 2)):
        for interrupters in range(0, rank + 1 if interruptions else 1, 2):
            moved.append(spread.copy())
            moved[-1][:, k] = rank, interrupters
    candidates = np.array(moved)
    in_use = (candidates[:, 0, :, None] == np.arange(spread.max() + 2)).any(axis=1)
    used_above = in_use.cumsum(axis=1) - in_use
    return _simplest_first(np.take_along_axis(used_above[:, None, :], candidates, axis=2))
