"""Mixed priorities: a matrix that says, for each pair of classes, what priority one has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from smolab.model.disciplines import AbsolutePriority, Discipline
from smolab.model.errors import ParameterError
from smolab.model.queue import MAX_CLASSES
from smolab.model.validation import IntArray, refuse, store, whole

NONE, RELATIVE, ABSOLUTE = range(3)

Matrix = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, init=False)
class MixedPriority(Discipline):
    """`matrix[i][k]` is the priority of class i over class k: 0 none, 1 relative, 2 absolute.

    The classes must fall into ranked groups, each served in order of arrival, and if one class
    interrupts another, so must every class ranked with it or above it. An interrupted customer
    resumes ahead of everybody who could not have interrupted it. Of several in service, the one
    interrupted is the one that most classes may interrupt, and among such the latest to arrive.
    """

    matrix: Matrix

    def __init__(self, matrix: Any) -> None:
        entries = _entries(matrix)
        conflict = _conflict_in_ranks(entries) or _conflict_in_interruptions(entries)
        if conflict:
            raise ParameterError(f"The priority matrix is inconsistent: {conflict}.")
        store(self, matrix=tuple(map(tuple, entries.tolist())))

    def __repr__(self) -> str:
        return f"MixedPriority({[list(row) for row in self.matrix]})"

    @property
    def label(self) -> str:
        return "mixed priority"

    @property
    def class_count(self) -> int:
        return len(self.matrix)

    def ranks(self, classes: int) -> list[int]:
        classes_above = np.count_nonzero(self.matrix, axis=0)
        return [int(rank) for rank in np.unique(classes_above, return_inverse=True)[1]]

    def check(self, classes: int, servers: int) -> None:
        if classes != self.class_count:
            right = f"{classes}, one for each class"
            raise refuse("The number of rows in the priority matrix", self.class_count, right)


def from_ranks(ranks: Sequence[int], interrupters: Sequence[int]) -> MixedPriority:
    """Class k has the rank `ranks[k]`, and the first `interrupters[k]` ranks interrupt it."""
    rank = np.array(ranks)[:, None]
    return MixedPriority((rank < rank.T) * (1 + (rank < np.array(interrupters))))


def interrupting_ranks(discipline: Discipline, classes: int) -> list[int]:
    """For each class, how many ranks can interrupt it. They are always the first so many."""
    if not isinstance(discipline, MixedPriority):
        return list(range(classes)) if isinstance(discipline, AbsolutePriority) else [0] * classes
    ranks = discipline.ranks(classes)
    return [
        len({rank for rank, entry in zip(ranks, column, strict=True) if entry == ABSOLUTE})
        for column in zip(*discipline.matrix, strict=True)
    ]


def _entries(matrix: Any) -> IntArray:
    try:
        rows = [list(row) for row in matrix]
    except TypeError:
        rows = []
    if not rows or any(len(row) != len(rows) for row in rows):
        raise refuse("matrix", matrix, "square, with a row for each class, as in [[0, 2], [0, 0]]")
    whole("The number of rows in the priority matrix", len(rows), 1, MAX_CLASSES)
    for i, row in enumerate(rows):
        for k, entry in enumerate(row):
            whole(f"{_name(i, k)} (0 no priority, 1 relative, 2 absolute)", entry, NONE, ABSOLUTE)
    return np.array(rows, np.int64)


def _name(i: int, k: int) -> str:
    """An entry as the lectures write it, with rows and columns counted from 1."""
    return f"q({i + 1},{k + 1})"


def _quoted(q: IntArray, *places: tuple[int, int]) -> str:
    return " and ".join(f"{_name(i, k)} = {q[i, k]}" for i, k in places)


def _conflict_in_ranks(q: IntArray) -> str | None:
    over = q != NONE
    for i, k in np.argwhere(over & over.T)[:1]:
        if i == k:
            return f"{_quoted(q, (i, i))}, but a class has no priority over itself"
        return f"{_quoted(q, (i, k), (k, i))} put classes {i + 1} and {k + 1} each above the other"
    for i, j, k in np.argwhere(over[:, None, :] & ~over[:, :, None] & ~over[None, :, :])[:1]:
        return (
            f"{_quoted(q, (i, k))} puts class {i + 1} above class {k + 1}, but "
            f"{_quoted(q, (i, j), (j, k))} leave class {j + 1} with no rank. It must be below "
            f"class {i + 1} or above class {k + 1}"
        )
    return None


def _conflict_in_interruptions(q: IntArray) -> str | None:
    cuts = q == ABSOLUTE
    for j, i, k in np.argwhere(cuts[:, None, :] & (q == NONE)[:, :, None] & ~cuts[None, :, :])[:1]:
        return (
            f"{_quoted(q, (j, k))} lets class {j + 1} interrupt class {k + 1}, and by "
            f"{_quoted(q, (j, i))} class {i + 1} ranks with or above class {j + 1}. So it must "
            f"interrupt class {k + 1} too, but {_quoted(q, (i, k))}"
        )
    return None
