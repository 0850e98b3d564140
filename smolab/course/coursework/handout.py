"""One student's copy of an exercise notebook."""

import copy
import re
import string
from typing import Any

import nbformat
from nbgrader.utils import compute_checksum

from smolab.course.coursework.assignment import Assignee, Assignment

STAMP = "smolab"
VARIANT_CELL = "variant_locked"

_SELF_STUDY = "Type your id below to get your own numbers, and run the cells in order."
_IN_CLASS = (
    "Keep this file in the `exercises` folder of the course, and run the cells in order. It "
    "already has your own numbers, and the plain exercises beside it do not. Before you hand it "
    "in, restart the kernel and run all cells: that is how it will be marked."
)


def _as_text(text: str) -> str:
    """Markdown that shows `text` as it is. A span of its own keeps MathJax from pairing a `$`."""
    escaped = re.sub(f"[{re.escape(string.punctuation)}]", lambda m: f"&#{ord(m[0])};", text)
    return " ".join(re.sub("&#(36|92);", r"<span>\g<0></span>", escaped).split())


def handout(assignment: Assignment, student: Assignee) -> Any:
    notebook = copy.deepcopy(assignment.blank)
    notebook.metadata[STAMP] = {"lecture": assignment.lecture, "student": student.id}
    opening = notebook.cells[0]
    opening.source = opening.source.replace(_SELF_STUDY, _IN_CLASS)
    opening.source += f"\n\nFor: {_as_text(str(student))}"
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
            if cell.source.startswith("STUDENT_ID ="):
                cell.source = f'STUDENT_ID = "{student.variant}"  # your variant: leave it as it is'
                _lock(cell)
    return notebook


def _lock(cell: Any) -> None:
    flags = {"grade": False, "locked": True, "solution": False, "task": False}
    about = {"grade_id": VARIANT_CELL, "cell_type": "code", "schema_version": 3, **flags}
    cell.metadata = nbformat.from_dict({"deletable": False, "editable": False, "nbgrader": about})
    cell.metadata.nbgrader.checksum = compute_checksum(cell)
