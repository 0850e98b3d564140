"""Assign and grade a generated class of 30, with the mishaps of a real one among them.

python -m benchmarks.grading [LECTURE [FOLDER]]
"""

import copy
import csv
import itertools
import json
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any

from smolab.course.coursework.assignment import load
from smolab.course.refresh import read
from smolab.course.work_folder import material

FIRST_NAMES = ["Анна", "Пётр", "Мария", "Илья", "Ольга", "Lee"]
SURNAMES = ["Ким", "Шевченко", "Цой", "Гусь", "O'Neil"]
ACCIDENTS = {
    0: "while True:\n    pass",
    1: "hoard = []\nwhile True:\n    hoard.append(bytearray(b'x') * 10**7)",
    2: "import os\nos._exit(1)",
}
CORRUPT, RENAMED, STRANGER, ABSENT, EDITS_CHECKS = 3, 4, 5, 6, 7


def worked(handout: Any, solutions: Any, index: int) -> bytes:
    """The published solutions, with every third student's last third left blank."""
    notebook = copy.deepcopy(handout)
    pairs = zip(notebook.cells, solutions.cells, strict=True)
    answers = [pair for pair in pairs if pair[0].metadata.get("nbgrader", {}).get("solution")]
    for own, solved in answers[: len(answers) * (2 if index % 3 == 2 else 3) // 3]:
        own.source = solved.source
    if index in ACCIDENTS:
        answers[2][0].source = ACCIDENTS[index]
    if index == EDITS_CHECKS:
        notebook = copy.deepcopy(handout)
        for cell in notebook.cells:
            cell.source = "pass" if cell.source.startswith("work.check") else cell.source
    content = json.dumps(notebook).encode()
    return content[: len(content) // 2] if index == CORRUPT else content


def smolab(folder: Path, *arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "smolab", *arguments], cwd=folder, check=True)
    return time.perf_counter() - began


def main(lecture: str, folder: Path) -> None:
    names = [" ".join(name) for name in itertools.product(SURNAMES, FIRST_NAMES)]
    with (folder / "roster.csv").open("w", encoding="cp1251", newline="") as file:
        rows = [["Номер зачётки", "ФИО"], *([f"0{2600 + i}", n] for i, n in enumerate(names))]
        csv.writer(file, delimiter=";").writerows(rows)
    assigning = smolab(folder, "assign", lecture, "roster.csv", "--to", "week")

    assignment = load(folder / "week")
    solutions = read(material() / "solutions" / f"{assignment.lecture}.ipynb")
    with zipfile.ZipFile(folder / "moodle.zip", "w") as export:
        for index, student in enumerate(assignment.students):
            name = assignment.handout_name(student)
            content = worked(read(folder / "week" / "handouts" / name), solutions, index)
            sender = "Some Body" if index == STRANGER else " ".join(student.name.split()[::-1])
            name = "homework final.ipynb" if index == RENAMED else name
            if index != ABSENT:
                export.writestr(f"{sender}_{900 + index}_assignsubmission_file_/{name}", content)
    first, again = (smolab(folder, "grade", "week", "moodle.zip") for _ in range(2))
    print(f"assign {assigning:.0f} s, grade {first:.0f} s, grade again {again:.0f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(*(sys.argv[1:2] or ["04_fifo"]), Path(*(sys.argv[2:3] or [scratch])))
