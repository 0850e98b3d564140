"""The list of a class's students."""

import csv
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Student:
    """One line of a roster. The id decides the student's variant."""

    id: str
    name: str = ""
    email: str = ""


def read_roster(
    path: str | Path,
    *,
    encoding: str | None = None,
    sheet: str | int | None = None,
    id_column: str | int | None = None,
) -> tuple[Student, ...]:
    """Read a CSV file with the columns id, name and email."""
    with Path(path).open(encoding=encoding or "utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    return tuple(
        Student(row[str(id_column or "id")], row.get("name", ""), row.get("email", ""))
        for row in rows
    )
