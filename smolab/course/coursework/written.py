"""What a student wrote in words, wherever in the notebook it is."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from nbgrader.utils import is_solution

from smolab.course.coursework.layout import Placed
from smolab.course.student_version import TEXT_STUB


def written_answers(cells: Sequence[Placed], given: Sequence[Any]) -> dict[str, str]:
    """By task, and under "" what stands outside the tasks."""
    texts = defaultdict(list)
    for cell, original, task in cells:
        was_text = original is not None and original.cell_type == "markdown"
        if (cell.kind == "code" and not was_text) or original is given[0]:
            continue
        lines = cell.source.replace(TEXT_STUB, "").splitlines()
        if original is not None and not is_solution(original):
            handed_out = set(map(str.strip, original.source.splitlines()))
            lines = [line for line in lines if line.strip() not in handed_out]
        if text := "\n".join(lines).strip():
            texts[task].append(text)
    return {task: "\n\n".join(parts) for task, parts in texts.items()}
