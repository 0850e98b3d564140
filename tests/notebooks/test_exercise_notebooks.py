"""Solutions and the exercises made from them. nbval runs both; this looks at what it cannot."""

import re

import matplotlib.pyplot as plt
import pytest

from smolab.course.exercises import State, start
from smolab.course.refresh import read
from smolab.course.student_version import TEXT_STUB, checked_names, student_version
from smolab.course.task import lectures
from tests.support import ROOT, notebooks_in

STUDENTS = ["Пётр Смирнов", "20260417", *(f"learner-{i}" for i in range(10))]
each_lecture = pytest.mark.parametrize("lecture", lectures())


def load(folder, lecture):
    return read(ROOT / folder / f"{lecture}.ipynb")


def run_as(student, notebook):
    """Run the code cells here, with no kernel, and return the student's `work`."""
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source.replace('STUDENT_ID = ""', f"STUDENT_ID = {student!r}"), names)
    plt.close("all")
    assert names["work"].student_id == student.casefold()
    return names["work"]


def test_every_lecture_has_its_tasks_exercises_and_solutions():
    assert [path.stem for path in notebooks_in("notebooks")] == ["00_start_here", *lectures()]
    for folder in ("exercises", "solutions"):
        assert [path.stem for path in notebooks_in(folder)] == lectures()


@each_lecture
def test_exercises_have_not_drifted_from_solutions(lecture):
    made = student_version(load("solutions", lecture), lecture)
    assert load("exercises", lecture) == made, "Run: smolab refresh"


@each_lecture
def test_no_solution_leaks(lecture):
    pairs = zip(load("solutions", lecture).cells, load("exercises", lecture).cells, strict=True)
    for solved, blank in pairs:
        assert "SOLUTION" not in blank.source
        assert not blank.get("outputs") or blank.source == "work.progress()"
        if solved.metadata.get("nbgrader", {}).get("solution"):
            hidden = re.findall(r"BEGIN SOLUTION\n(.*?)### END", solved.source, re.DOTALL)
            if solved.cell_type == "markdown":
                assert blank.source == TEXT_STUB
            else:
                lines = {line.strip() for text in hidden for line in text.splitlines()} - {""}
                assert lines
                assert not lines & {line.strip() for line in blank.source.splitlines()}


@each_lecture
def test_each_task_has_a_hint_a_check_worth_its_points_and_reasoning(lecture):
    cells, tasks = load("solutions", lecture).cells, start(lecture).tasks
    graded = {c.metadata.nbgrader.grade_id: c for c in cells if "nbgrader" in c.metadata}
    assert len(tasks) >= 6
    assert [name for name in graded if name in tasks] == list(tasks)
    assert sum("<summary>Hint" in cell.source for cell in cells) >= len(tasks)
    for name, task in tasks.items():
        points = graded[name].metadata.nbgrader.points
        assert points == len(task.answers) == len(checked_names(graded[name].source))
        assert graded[f"{name}_written"].cell_type == "markdown"


@each_lecture
def test_stored_totals_which_nbval_confirms(lecture):
    full = start(lecture).full_marks
    for folder, points in (("solutions", full), ("exercises", 0)):
        total = load(folder, lecture).cells[-1].outputs[0].data["text/plain"]
        assert total.startswith(f"{points} of {full} points, in the default variant")


@each_lecture
def test_a_blank_notebook_is_unanswered_throughout(lecture):
    work = run_as(STUDENTS[0], load("exercises", lecture))
    states = {mark.state for verdict in work.verdicts.values() for mark in verdict.marks.values()}
    assert states == {State.UNANSWERED}


@each_lecture
def test_solutions_earn_full_marks_in_other_variants(lecture):
    solutions = load("solutions", lecture)
    for student in STUDENTS:
        work = run_as(student, solutions)
        assert work.points == work.full_marks, (student, work.verdicts)
