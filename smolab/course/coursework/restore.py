"""What to run for a student: their cells in their order, with the locked ones put back."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from smolab.course.coursework.cells import checks_of, grade_id, is_check, is_fixed, is_intact
from smolab.course.coursework.handout import VARIANT_CELL
from smolab.course.coursework.layout import SETUP, Placed, tasks_of
from smolab.course.coursework.submissions import ID_LINE


class Step(NamedTuple):
    """Code to run. Where `task` is set, that task's answers are collected instead.

    The setup is the course's own code, so it is not held to a student's limit for a cell.
    """

    source: str
    place: str
    task: str = ""
    is_setup: bool = False


def _in_words(task: str) -> str:
    return task.replace("_", " ") or "the part outside the tasks"


def _collect(task: str) -> Step:
    return Step("", _in_words(task), task)


def restore(cells: Sequence[Placed], given: Sequence[Any]) -> Iterator[Step]:
    """`given` is the student's handout.

    A task's answers are collected at its check, and again after any later code that names one.
    """
    names = {task: set(answers) for task, answers in checks_of(given).items()}
    variant = next(cell.source for cell in given if grade_id(cell) == VARIANT_CELL)
    # The last cell only shows the progress.
    locked = list(zip(given, tasks_of(given), strict=True))[:-1]
    begun: list[str] = []
    touched: set[str] = set()
    current, ran_own = None, False
    for cell, original, task in cells:
        if task != current:
            yield from map(_collect, sorted(touched))
            current, touched = task, set()
        for new in dict.fromkeys(t for t in ("", task) if t not in begun):
            begun.append(new)
            touched |= names.keys() & {new}
            numbers = (c for c, its in locked if its == new and is_fixed(c) and not is_check(c))
            yield from (Step(c.source, _in_words(new), is_setup=not new) for c in numbers)
        was_locked = original is not None and is_fixed(original)
        # Colab and VS Code lock nothing, so a locked cell may hold the student's own work too.
        if cell.kind == "code" and not (was_locked and is_intact(cell.source, original)):
            yield Step(ID_LINE.sub(lambda _: variant, cell.source), _in_words(task))
            ran_own = True
            words = set(re.findall(r"\w+", cell.source))
            elsewhere = words - names.get(task, set())
            touched |= {t for t in begun if t and names[t] & (words if t == task else elsewhere)}
        if was_locked and is_check(original):
            yield _collect(task)
            touched.discard(task)
        elif was_locked and ran_own:
            yield Step(original.source, _in_words(task), is_setup=grade_id(original) == SETUP)
    yield from map(_collect, sorted(touched | (names.keys() - begun)))
