"""An assignment's folder: who was given which variant, and the notebook as it was handed out.

Grading needs only this record, so it works without the key, on another machine and in later
releases.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import nbformat

from smolab.course.coursework.roster import Student
from smolab.course.work_folder import write_whole
from smolab.model.errors import ParameterError

RECORD = "assignment.json"
FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Assignee(Student):
    """`variant` stands in for the id in the student's notebook. `label` names their files."""

    variant: str
    label: str

    def __str__(self) -> str:
        return f"{self.name} ({self.id})" if self.name not in ("", self.id) else self.id


@dataclass(frozen=True)
class Assignment:
    """`blank` is the exercise notebook, and `model_answers` its written solutions, by task."""

    lecture: str
    key_print: str
    students: tuple[Assignee, ...]
    blank: Any
    model_answers: dict[str, str]

    def handout_name(self, student: Assignee) -> str:
        return f"{self.lecture}_{student.label}.ipynb"

    def save(self, folder: Path) -> None:
        record = {"format": FORMAT, **asdict(self)}
        write_whole(folder / RECORD, json.dumps(record, ensure_ascii=False, indent=1).encode())


def load(folder: Path) -> Assignment:
    path = folder / RECORD
    if not path.is_file():
        raise ParameterError(
            f"{folder} has no {RECORD}. Name the folder that `smolab assign` made."
        )
    try:
        record = json.loads(path.read_bytes())
        if record["format"] <= FORMAT:
            return Assignment(
                record["lecture"],
                record["key_print"],
                tuple(Assignee(**student) for student in record["students"]),
                nbformat.from_dict(record["blank"]),
                record["model_answers"],
            )
    except (ValueError, KeyError, TypeError) as error:
        raise ParameterError(
            f"{path} is damaged ({type(error).__name__}: {error}). With the same key and roster, "
            "`smolab assign` makes the same variants again in a new folder."
        ) from None
    raise ParameterError(f"{folder} was made by a newer smolab. Upgrade to use it.")
