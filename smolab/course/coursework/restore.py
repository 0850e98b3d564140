"""Putting a student's own cells back among the cells that were handed out."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from nbgrader.utils import is_locked, is_solution

from smolab.course.coursework.cells import grade_id, is_check, written_cells
from smolab.course.coursework.submissions import Cell
from smolab.course.student_version import TEXT_STUB

# None of this earns anything by itself, but it can copy an answer out of the checker.
_PRYING = re.compile(r"\bwork\s*\.\s*(tasks|_\w+)|right_example|smolab\.course\.(tasks|answers)")


class Step(NamedTuple):
    """Code to run. For a check, `task` is set and its answers are collected instead."""

    source: str
    place: str
    task: str = ""


@dataclass(frozen=True)
class Restored:
    steps: tuple[Step, ...]
    written: dict[str, str]
    notes: tuple[str, ...]


def _same(one: str, other: str) -> bool:
    """Formatters change only spacing, quotes and trailing commas."""
    return re.sub(r"[\s,'\"]", "", one) == re.sub(r"[\s,'\"]", "", other)


def _is_fixed(cell: Any) -> bool:
    return is_locked(cell) and not is_solution(cell)


def _places(cells: Sequence[Cell], given: Sequence[Any]) -> list[int | None]:
    """Which handed-out cell each cell is: by nbgrader's id or, where that is lost, by its text."""
    by_id = {grade_id(cell): place for place, cell in enumerate(given) if grade_id(cell)}
    by_text = {c.source.strip(): place for place, c in enumerate(given) if not is_solution(c)}
    return [by_id.get(cell.grade_id, by_text.get(cell.source.strip())) for cell in cells]


def mismatch(cells: Sequence[Cell], given: Sequence[Any], lecture: str) -> str:
    """Why these cells are not the exercises of `lecture`, if they are not."""
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    started = re.findall(r"exercises\.start\(\s*[\"'](\w{1,40})", code)
    recognised = set(_places(cells, given)) - {None}
    if started and lecture not in started:
        return f"it holds the exercises of {started[0]}, not of {lecture}"
    return "" if started or len(recognised) > len(given) / 4 else f"it is not {lecture}'s exercises"


def _task_of_each(given: Sequence[Any]) -> list[str]:
    """A task runs from the end of the one before it to its own written answer."""
    ends = {grade_id(cell): task for task, cell in written_cells(given).items()}
    tasks, task = [], ""
    for cell in reversed(given):
        task = ends.get(grade_id(cell), task)
        tasks.append(task)
    return tasks[::-1]


def restore(cells: Sequence[Cell], given: Sequence[Any]) -> Restored:
    """`given` is the student's handout. Its locked cells replace the student's, whatever they say.

    A cell that the student added stays after the handed-out cell that it followed.
    """
    own: dict[int, list[Cell]] = defaultdict(list)
    intact, after = set(), 0
    for cell, place in zip(cells, _places(cells, given), strict=True):
        after = after if place is None else place
        if place is None or is_solution(given[place]):
            if not cell.source.startswith("STUDENT_ID ="):
                own[after].append(cell)
        elif _same(cell.source, given[place].source):
            intact.add(place)

    steps: list[Step] = []
    written: dict[str, list[str]] = defaultdict(list)
    for place, (cell, task) in enumerate(zip(given, _task_of_each(given), strict=True)):
        where = task.replace("_", " ") or "the end"
        if _is_fixed(cell):
            steps.append(Step(cell.source, where, str(grade_id(cell)) if is_check(cell) else ""))
        steps += [Step(c.source, where) for c in own[place] if c.kind == "code"]
        texts = (c.source.replace(TEXT_STUB, "").strip() for c in own[place] if c.kind != "code")
        written[task] += filter(None, texts if place else ())

    notes = []
    changed = [str(grade_id(c)) for i, c in enumerate(given) if _is_fixed(c) and i not in intact]
    if changed:
        names = ", ".join(name.removesuffix("_locked").replace("_", " ") for name in changed)
        notes.append(f"Locked cells were changed or deleted, and were put back: {names}.")
    if any(_PRYING.search(c.source) for mine in own.values() for c in mine if c.kind == "code"):
        notes.append("The code reaches into the checker.")
    texts_by_task = {task: "\n\n".join(texts) for task, texts in written.items()}
    return Restored(tuple(steps), texts_by_task, tuple(notes))
