"""Making a student's notebook from its solutions, with nbgrader's own preprocessors."""

import ast
import copy
from typing import Any

import nbformat
from nbgrader.preprocessors import (
    CheckCellMetadata,
    ClearHiddenTests,
    ClearMarkScheme,
    ClearOutput,
    ClearSolutions,
    ComputeChecksums,
    LockCells,
)
from nbgrader.utils import compute_checksum, is_solution

from smolab.course.exercises import start

TEXT_STUB = "*Your reasoning here.*"


def checked_answers(source: str) -> dict[str, str]:
    """What a cell passes to `work.check`: the expression for each answer."""
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    checks = [call for call in calls if ast.unparse(call.func) == "work.check"]
    return {str(given.arg): ast.unparse(given.value) for call in checks for given in call.keywords}


def checked_names(source: str) -> list[str]:
    """The variables that a cell passes to `work.check`."""
    return list(checked_answers(source).values())


class _LeavePlaceholders(ClearSolutions):  # type: ignore[misc]
    """nbgrader's stub raises an error. Ours is `name = ...`, so an unanswered notebook runs."""

    def preprocess(self, nb: Any, resources: Any) -> Any:
        self._cells = nb.cells
        return super().preprocess(nb, resources)

    def preprocess_cell(self, cell: Any, resources: Any, cell_index: int) -> Any:
        if cell.cell_type == "code" and cell.metadata.get("nbgrader", {}).get("solution"):
            self.code_stub = {"python": self._stub(cell.source, cell_index)}
        return super().preprocess_cell(cell, resources, cell_index)

    def _stub(self, source: str, index: int) -> str:
        marked = [line for line in source.splitlines() if self.begin_solution_delimeter in line]
        if marked and marked[0].startswith(" "):
            return "# your code here\n..."
        later = (checked_names(c.source) for c in self._cells[index:] if c.cell_type == "code")
        stored = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)]
        assigned = {node.id for node in stored if isinstance(node.ctx, ast.Store)}
        names = [name for name in next(filter(None, later), []) if name in assigned]
        return "\n".join(["# your work here", *(f"{name} = ..." for name in names)])


def has_answers(exercises: Any) -> bool:
    """Whether somebody has worked in this student's notebook since it was made."""
    return any(
        cell.metadata.get("nbgrader", {}).get("checksum") != compute_checksum(cell)
        if is_solution(cell)
        else cell.get("execution_count") not in (None, 1)
        for cell in exercises.cells
    )


def student_version(solutions: Any, lecture: str) -> Any:
    """A copy of the notebook `solutions` with no solutions in it."""
    notebook, resources = copy.deepcopy(solutions), {}  # type: ignore[var-annotated]
    for step in (
        LockCells(),
        _LeavePlaceholders(text_stub=TEXT_STUB),
        ClearOutput(),
        ClearHiddenTests(),
        ClearMarkScheme(),
        ComputeChecksums(),
        CheckCellMetadata(),
    ):
        notebook, resources = step.preprocess(notebook, resources)

    # The last cell keeps an output, so that nbval confirms that a blank notebook earns nothing.
    blank = start(lecture).progress()
    data = {"text/html": blank._repr_html_(), "text/plain": repr(blank)}
    last = next(cell for cell in reversed(notebook.cells) if cell.cell_type == "code")
    last.execution_count = 1
    last.outputs = [nbformat.v4.new_output("execute_result", data, execution_count=1)]
    return notebook
