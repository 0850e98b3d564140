"""`smolab assign`: a notebook for each student on a roster, and an answer sheet."""

import dataclasses
import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from smolab.course import refresh
from smolab.course.answers import Answer, Claim, Design, Function, Numbers
from smolab.course.coursework.assignment import RECORD, Assignee, Assignment, load
from smolab.course.coursework.cells import checks_of, written_cells
from smolab.course.coursework.handout import handout
from smolab.course.coursework.key import key_print, make_key, read_key, variant_of
from smolab.course.coursework.outputs import Outputs
from smolab.course.coursework.roster import Student
from smolab.course.coursework.spreadsheets import Rows
from smolab.course.exercises import start
from smolab.course.reading import shown
from smolab.course.student_version import student_version
from smolab.course.variants import normal_id
from smolab.course.work_folder import material
from smolab.model.errors import ParameterError

DEFAULT_KEY = Path("smolab.key")
HANDOUTS = "handouts"


def assign(
    lecture: str,
    roster: Sequence[Student],
    folder: Path,
    key_file: Path | None = None,
    separator: str = ",",
) -> list[str]:
    """Make or extend the assignment in `folder`, and return what there is to tell the instructor.

    Students who are already in it keep their variants and their notebooks.
    """
    said = []
    earlier = load(folder) if (folder / RECORD).exists() else None
    if earlier is None and folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise ParameterError(f"{folder} is already in use. Name a new folder with --to.")
    if earlier is None and key_file is None and not DEFAULT_KEY.exists():
        make_key(DEFAULT_KEY)
        said.append(f"Made a new key, {DEFAULT_KEY}. Keep it, and keep it from the students.")
    key = read_key(key_file or DEFAULT_KEY)
    assignment = earlier or _new(lecture, key)
    if assignment.lecture != lecture:
        raise ParameterError(f"{folder} is for {assignment.lecture}. Name a new folder with --to.")
    if assignment.key_print != key_print(key):
        raise ParameterError(f"{folder} was made with another key. Name that one with --key.")

    students = _enrol(assignment.students, roster, lecture, key)
    added, absent = len(students) - len(assignment.students), len(students) - len(roster)
    assignment = dataclasses.replace(assignment, students=students)
    assignment.save(folder)
    for student in students:
        path = folder / HANDOUTS / assignment.handout_name(student)
        if not path.exists():
            refresh.write(handout(assignment, student), path)
    outputs = Outputs(folder, separator)
    outputs.write_table("answers", answer_sheet(assignment))

    said.append(f"{lecture}: {len(students)} students, {added} of them new.")
    if absent:
        said.append(f"No longer on the roster, but kept in the assignment: {absent}.")
    said.append(f"Give each student their notebook from {folder / HANDOUTS}.")
    said.append(f"The answers are in {folder / 'answers.xlsx'}, and in answers.csv.")
    return said + outputs.notices


def _new(lecture: str, key: bytes) -> Assignment:
    # Not taken from exercises/, where the owner of a clone may have been working.
    solutions = refresh.read(material() / "solutions" / f"{lecture}.ipynb")
    models = {task: cell.source for task, cell in written_cells(solutions.cells).items()}
    return Assignment(lecture, key_print(key), (), student_version(solutions, lecture), models)


def _enrol(
    known: Sequence[Assignee], roster: Sequence[Student], lecture: str, key: bytes
) -> tuple[Assignee, ...]:
    students = {normal_id(student.id): student for student in known}
    for student in roster:
        same = normal_id(student.id)
        if same in students:
            variant, label = students[same].variant, students[same].label
        else:
            variant = variant_of(key, lecture, student.id)
            label = _label(same, {other.label for other in students.values()})
        students[same] = Assignee(
            student.id, student.name, student.email, variant=variant, label=label
        )
    return tuple(students.values())


def _label(student_id: str, taken: set[str]) -> str:
    """The id as part of a file's name that is safe on any system, and unlike the others."""
    stem = re.sub(r"\W+", "_", student_id).strip("_")[:50] or "student"
    labels = itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2)))
    return next(label for label in labels if label not in taken)


def _in_words(answer: Answer) -> str:
    if isinstance(answer, Function):
        return f"a function, tried on {len(answer.cases)} inputs"
    if isinstance(answer, Design):
        return f"any that meets the requirement, such as {shown(answer.example)}"
    if isinstance(answer, Claim):
        return f"{answer.truth}, {answer.reason}"
    return shown(answer.value) if isinstance(answer, Numbers) else str(answer.right_example())


def answer_sheet(assignment: Assignment) -> Rows:
    rows = [["id", "name", "variant", "task", "given", "asked for", "answer"]]
    for student in assignment.students:
        tasks = start(assignment.lecture, student.variant).tasks
        for name in checks_of(assignment.blank.cells):
            given = "; ".join(f"{n} = {shown(v)}" for n, (v, _) in tasks[name].given.items())
            for asked, answer in tasks[name].answers.items():
                who = [student.id, student.name, student.variant]
                rows.append([*who, name, given, asked, _in_words(answer)])
                given = ""
    return rows
