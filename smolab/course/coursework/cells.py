"""Finding the checks and the written answers of an exercise notebook by nbgrader's marks."""

import re
from collections.abc import Sequence
from typing import Any

from nbgrader.utils import is_grade, is_locked, is_solution

from smolab.course.student_version import checked_answers


def grade_id(cell: Any) -> str | None:
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def is_check(cell: Any) -> bool:
    return is_grade(cell) and not is_solution(cell)


def is_fixed(cell: Any) -> bool:
    return is_locked(cell) and not is_solution(cell)


def is_intact(source: str, original: Any) -> bool:
    """Formatters change only spacing, quotes and trailing commas."""
    return re.sub(r"[\s,'\"]", "", source) == re.sub(r"[\s,'\"]", "", original.source)


def checks_of(cells: Sequence[Any]) -> dict[str, dict[str, str]]:
    """For each task, the expression that its check takes for each answer."""
    return {c.metadata.nbgrader.grade_id: checked_answers(c.source) for c in cells if is_check(c)}


def written_cells(cells: Sequence[Any]) -> dict[str, Any]:
    """Each task's cell for reasoning in words."""
    return {
        cell.metadata.nbgrader.grade_id.removesuffix("_written"): cell
        for cell in cells
        if cell.cell_type == "markdown" and is_solution(cell)
    }
