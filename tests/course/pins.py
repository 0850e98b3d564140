"""What ids get, pinned. `python -m tests.course.pins` pins new tasks, and never changes a pin."""

import hashlib
import json
import sys
from pathlib import Path

from smolab.course.task import lectures, makers
from smolab.course.variants import Pick

IDS = ["", "Иванова Мария", *(f"student{i}" for i in range(38))]


def pin_file(lecture):
    return Path(__file__).with_name("pinned") / f"{lecture}.json"


def read_pins(lecture):
    path = pin_file(lecture)
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def pin_of(variants):
    """One student's numbers in full, to show what changed, and a digest of all the others'."""
    given = [{name: value for name, (value, _) in task.given.items()} for task in variants]
    digest = hashlib.sha256(json.dumps(given, sort_keys=True).encode()).hexdigest()
    return {"answers": list(variants[0].answers), "example": json.dumps(given[1]), "all": digest}


def variants_of(lecture, task):
    return [makers(lecture)[task](Pick(student, lecture, task)) for student in IDS]


if __name__ == "__main__":
    for lecture in sys.argv[1:] or lectures():
        pins = read_pins(lecture)
        for task in makers(lecture).keys() - pins.keys():
            pins[task] = pin_of(variants_of(lecture, task))
        text = json.dumps(pins, indent=1, sort_keys=True) + "\n"
        pin_file(lecture).write_text(text, encoding="utf-8", newline="\n")
