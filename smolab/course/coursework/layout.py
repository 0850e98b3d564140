"""Telling which of a student's cells were handed out, and which task each belongs to."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from nbgrader.utils import is_solution

from smolab.course.coursework.cells import grade_id, written_cells
from smolab.course.coursework.submissions import Cell

SETUP = "setup_locked"


class Placed(NamedTuple):
    """`original` is None for a cell that the student added. `task` is "" outside the tasks."""

    cell: Cell
    original: Any
    task: str


def tasks_of(given: Sequence[Any]) -> list[str]:
    """A task runs from the end of the one before it, or of the setup, to its written answer."""
    ends = {grade_id(cell): task for task, cell in written_cells(given).items()} | {SETUP: ""}
    tasks, task = [], ""
    for cell in reversed(given):
        task = ends.get(grade_id(cell), task)
        tasks.append(task)
    return tasks[::-1]


def _look(kind: str, source: str) -> str:
    """A text is known by its heading, since students write under it."""
    return source.strip().partition("\n")[0].strip() if kind == "markdown" else source.strip()


def placed(cells: Sequence[Cell], given: Sequence[Any]) -> Iterator[Placed]:
    """A cell is known by nbgrader's id or, where that is lost, by its text."""
    by_id = {grade_id(cell): place for place, cell in enumerate(given) if grade_id(cell)}
    by_look = {_look(c.cell_type, c.source): i for i, c in enumerate(given) if not is_solution(c)}
    tasks, task, seen = tasks_of(given), "", set()
    for cell in cells:
        place = by_id.get(cell.grade_id, by_look.get(_look(cell.kind, cell.source)))
        # A copy of an answer's cell keeps its id, whatever task it is then used for.
        if place is not None and not (place in seen and is_solution(given[place])):
            task = tasks[place]
        seen.add(place)
        yield Placed(cell, None if place is None else given[place], task)


def mismatch(cells: Sequence[Cell], given: Sequence[Any], lecture: str) -> str:
    """Why these cells are not the exercises of `lecture`, if they are not."""
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    started = re.findall(r"exercises\.start\(\s*[\"'](\w{1,40})", code)
    recognised = {id(own.original) for own in placed(cells, given) if own.original}
    if started and lecture not in started:
        return f"it holds the exercises of {started[0]}, not of {lecture}"
    return "" if started or len(recognised) > len(given) / 4 else f"it is not {lecture}'s exercises"
