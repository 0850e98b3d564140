"""What the student and the instructor should know of a notebook, besides its points."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from nbgrader.utils import is_solution

from smolab.course.coursework.cells import grade_id, is_fixed, is_intact
from smolab.course.coursework.handout import VARIANT_CELL
from smolab.course.coursework.layout import Placed
from smolab.course.coursework.submissions import typed_id
from smolab.course.exercises import State, Verdict

# None of this earns anything by itself, but it can copy an answer out of the checker.
_PRYING = re.compile(r"\bwork\s*\.\s*(tasks|_\w+)|right_example|smolab\.course\.(tasks|answers)")


def _listed(cells: Iterable[Any]) -> str:
    names = (re.sub("_(locked|answer)$", "", str(grade_id(cell))) for cell in cells)
    return ", ".join(dict.fromkeys(names)).replace("_", " ")


def remarks(
    cells: Sequence[Placed], given: Sequence[Any], variant: str, verdicts: Mapping[str, Verdict]
) -> Iterator[str]:
    code = [own for own in cells if own.cell.kind == "code"]
    if typed_id([own.cell for own in code]) not in (None, variant):
        yield (
            "The notebook's STUDENT_ID is not the handout's, so it showed other numbers. "
            "It was marked on the handout's."
        )
    intact = [old for cell, old, _ in code if old and is_intact(cell.source, old)]
    locked = (c for c in given if is_fixed(c) and grade_id(c) != VARIANT_CELL)
    if changed := _listed(c for c in locked if c not in intact):
        yield f"Locked cells were changed or deleted, and were put back: {changed}."
    as_code = [own.original for own in code]
    answers = (old for _, old, _ in cells if old and is_solution(old) and old.cell_type == "code")
    if as_text := _listed(old for old in answers if old not in as_code):
        yield f"Answer cells were turned into text, and were not run: {as_text}."
    lines = {line for own in code for line in own.cell.source.splitlines()}
    if any(map(_PRYING.search, lines.difference(*(c.source.splitlines() for c in given)))):
        yield "The code reaches into the checker."
    lost = dict.fromkeys(
        f"{name} in {task.replace('_', ' ')}"
        for cell, _, task in code
        if task
        for name, mark in verdicts[task].marks.items()
        if name in cell.shown_right and mark.state is not State.RIGHT
    )
    if lost:
        yield f"Shown as right in the saved notebook, but not right when marked: {', '.join(lost)}."
