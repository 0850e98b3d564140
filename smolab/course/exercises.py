"""What exercise notebooks call: `work = start(lecture, student_id)`, then `given` and `check`."""

import html
import os
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from smolab.course.answers import Answer
from smolab.course.reading import UnansweredError, WrongAnswerError, shown
from smolab.course.task import Task, makers
from smolab.course.variants import Pick, normal_id
from smolab.model.results import Cells, Shown
from smolab.model.validation import one_of


class State(StrEnum):
    RIGHT = "right"
    UNANSWERED = "not answered yet"
    WRONG = "wrong"


_LOOKS = {
    State.RIGHT: ("✓", "#009E73"),
    State.UNANSWERED: ("…", "#888888"),
    State.WRONG: ("✗", "#D55E00"),
}


class Mark(NamedTuple):
    state: State
    message: str = ""


def mark(expected: Answer, answer: object) -> Mark:
    try:
        expected.check(answer)
    except UnansweredError:
        return Mark(State.UNANSWERED)
    except WrongAnswerError as error:
        return Mark(State.WRONG, str(error))
    return Mark(State.RIGHT)


@dataclass(frozen=True, repr=False)
class Verdict:
    """A mark for each answer of one task."""

    marks: dict[str, Mark]

    @property
    def points(self) -> int:
        return sum(mark.state is State.RIGHT for mark in self.marks.values())

    @property
    def state(self) -> State:
        states = {mark.state for mark in self.marks.values()}
        return next(s for s in (State.WRONG, State.UNANSWERED, State.RIGHT) if s in states)

    def _lines(self) -> list[tuple[str, str]]:
        return [
            (f"{_LOOKS[state][0]} {name}: {state}. {message}".strip(), _LOOKS[state][1])
            for name, (state, message) in self.marks.items()
        ]

    def __repr__(self) -> str:
        return "\n".join(line for line, _ in self._lines())

    def _repr_html_(self) -> str:
        return "".join(
            f'<div class="tex2jax_ignore mathjax_ignore" style="border-left: 5px solid {colour}; '
            f'padding: 0.3em 0.8em; margin: 0.2em 0">{html.escape(line)}</div>'
            for line, colour in self._lines()
        )


class Given(Shown):
    """A student's numbers for one task, as attributes. Lists of numbers come as NumPy arrays."""

    def __init__(self, task: Task, caption: str) -> None:
        self._given, self._caption = task.given, caption
        for name, (value, _) in task.given.items():
            is_numeric_list = isinstance(value, list) and np.asarray(value).dtype.kind in "iuf"
            setattr(self, name, np.array(value) if is_numeric_list else value)

    def __getattr__(self, name: str) -> Any:
        names = ", ".join(vars(self).get("_given", ()))
        raise AttributeError(f"This task has no {name!r}. It gives {names}.")

    def _cells(self) -> Cells:
        rows = [[name, shown(value), meaning] for name, (value, meaning) in self._given.items()]
        return Cells(self._caption, ["name", "value", "meaning"], rows)


class Work(Shown):
    """One student's tasks for one lecture, and how far they have got."""

    def __init__(self, lecture: str, student_id: object) -> None:
        self.lecture, self.student_id = lecture, normal_id(student_id)
        self.tasks = {
            name: make(Pick(self.student_id, lecture, name))
            for name, make in makers(lecture).items()
        }
        self.verdicts = {name: self._verdict(name, {}) for name in self.tasks}

    @property
    def _variant(self) -> str:
        return f"the variant of {self.student_id}" if self.student_id else "the default variant"

    def _task(self, name: str) -> Task:
        return self.tasks[one_of("The task", name, list(self.tasks))]

    def _verdict(self, task: str, answers: dict[str, object]) -> Verdict:
        expected = self._task(task).answers
        for name in answers:
            one_of("The name of an answer", name, list(expected))
        return Verdict({name: mark(kind, answers.get(name)) for name, kind in expected.items()})

    def given(self, task: str) -> Given:
        """Your numbers for `task`."""
        return Given(self._task(task), f"Your numbers, in {self._variant}")

    def check(self, task: str, /, **answers: object) -> Verdict:
        """Say of each answer whether it is right, wrong or not answered yet."""
        verdict = self.verdicts[task] = self._verdict(task, answers)
        # nbgrader's own autograder gives full marks to any cell that does not raise.
        if verdict.state is not State.RIGHT and os.environ.get("NBGRADER_EXECUTION"):
            raise AssertionError(repr(verdict))
        return verdict

    @property
    def points(self) -> int:
        return sum(verdict.points for verdict in self.verdicts.values())

    @property
    def full_marks(self) -> int:
        return sum(len(task.answers) for task in self.tasks.values())

    def progress(self) -> "Work":
        """Shows each task's state, as of the last time that its check was run."""
        return self

    def _cells(self) -> Cells:
        rows = [
            [f"{place}. {name.replace('_', ' ')}", v.state, f"{v.points} of {len(v.marks)}"]
            for place, (name, v) in enumerate(self.verdicts.items(), start=1)
        ]
        caption = f"{self.points} of {self.full_marks} points, in {self._variant}"
        note = "Written reasoning is not checked here. Compare yours with the solutions."
        return Cells(caption, ["task", "state", "points"], rows, [note])


def start(lecture: str, student_id: object = "") -> Work:
    """Begin the exercises of `lecture`. With no id, the numbers are those of the solutions."""
    return Work(lecture, student_id)
