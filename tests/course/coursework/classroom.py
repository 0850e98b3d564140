"""A small class, and ways to fill in its notebooks."""

import copy
import csv
import json

from smolab.course.command_line import main
from smolab.course.coursework.assignment import load
from smolab.course.coursework.cells import grade_id
from smolab.course.refresh import read
from tests.support import ROOT

LECTURE = "04_fifo"
KEY = "a key for the tests only"
ROSTER = """id,name,email
ivanova_m,Иванова Мария Петровна,masha@example.org
007,Пётр Смирнов,
lee,Lee Ann,ann.lee@example.org
lee_b,Lee Bob,
4,Иванова Анна Петровна,
=1+1,<b>$x$</b>,
"""


def assigned(folder, roster=ROSTER, key=KEY, lecture=LECTURE):
    (folder / "roster.csv").write_text(roster, encoding="utf-8")
    (folder / "key").write_text(key)
    places = ["--to", str(folder / "week"), "--key", str(folder / "key")]
    assert main(["assign", lecture, str(folder / "roster.csv"), *places]) == 0
    return load(folder / "week")


def blank(folder, student_id):
    assignment = load(folder / "week")
    student = next(s for s in assignment.students if s.id == student_id)
    return read(folder / "week" / "handouts" / assignment.handout_name(student))


def solved(notebook):
    notebook = copy.deepcopy(notebook)
    solutions = read(ROOT / "solutions" / f"{notebook.metadata.smolab.lecture}.ipynb")
    sources = {grade_id(cell): cell.source for cell in solutions.cells}
    for own in notebook.cells:
        if own.metadata.get("nbgrader", {}).get("solution"):
            own.source = sources[grade_id(own)]
    return notebook


def cell(notebook, name):
    return next(cell for cell in notebook.cells if grade_id(cell) == name)


def hand_in(folder, name, notebook):
    path = folder / "inbox" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(notebook if isinstance(notebook, bytes) else json.dumps(notebook).encode())
    return path


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
