"""The instructor's tables: marks by task, and written answers to mark."""

from collections.abc import Sequence

from smolab.course.coursework.assignment import Assignment
from smolab.course.coursework.cells import checks_of, written_cells
from smolab.course.coursework.marking import Marked
from smolab.course.coursework.spreadsheets import Rows


def marks_sheet(assignment: Assignment, results: Sequence[Marked]) -> Rows:
    """A student with nothing to mark has empty cells, which is not the same as no points."""
    full = {task: len(names) for task, names in checks_of(assignment.blank.cells).items()}
    tasks = [f"{task} (of {points})" for task, points in full.items()]
    header = ["id", "name", "email", *tasks, f"total (of {sum(full.values())})", "file", "notes"]
    return [
        header,
        *(
            [
                *(r.student.id, r.student.name, r.student.email),
                *(r.verdicts[task].points if r.verdicts else None for task in full),
                r.points if r.verdicts else None,
                r.file,
                " ".join(r.notes + r.private),
            ]
            for r in results
        ),
    ]


def written_sheet(assignment: Assignment, results: Sequence[Marked]) -> Rows:
    """Task by task, under the model answer. Tasks that give points for words come first."""
    cells = written_cells(assignment.blank.cells)
    worth = {task: int(cell.metadata.nbgrader.points) for task, cell in cells.items()} | {"": 0}
    rows: list[list[str | int | None]] = [
        ["task", "id", "name", "answer", "mark", "out of", "file"]
    ]
    for task in sorted(worth, key=lambda task: not worth[task]):
        answers = [r for r in results if r.written.get(task) or (r.verdicts and worth[task])]
        if answers and task:
            model = assignment.model_answers[task]
            rows.append([task, "", "(model answer, default variant)", model, None, worth[task], ""])
        for r in answers:
            who, text = (r.student.id, r.student.name), r.written.get(task, "")
            rows.append([task or "(outside the tasks)", *who, text, None, worth[task], r.file])
    return rows
